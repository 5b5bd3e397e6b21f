package org.nraid.layout;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.nraid.invariant.Invariant;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Placement;

/**
 * Where every chunk of the volume lies, run by run. A stripe with no chunk is free.
 *
 * @param runs in the volume's order, with no chunk left out
 */
public record ChunkMap(List<ChunkRun> runs) {
  public long chunkCount() {
    return runs.get(runs.size() - 1).endChunk();
  }

  int indexOf(long chunk) {
    Objects.checkIndex(chunk, chunkCount());
    return Interval.firstIndex(runs, run -> run.endChunk() > chunk);
  }

  public ChunkRun runOf(long chunk) {
    return runs.get(indexOf(chunk));
  }

  /** The map of the first chunks alone. */
  public ChunkMap upTo(long endChunk) {
    return of(partsOf(List.of(new Interval(0, endChunk))));
  }

  /** The runs of some chunks. */
  public List<ChunkRun> partsOf(List<Interval> chunks) {
    List<ChunkRun> parts = new ArrayList<>();
    for (Interval some : chunks) {
      for (int index = indexOf(some.first());
          index < runs.size() && runs.get(index).firstChunk() < some.end();
          index++) {
        ChunkRun run = runs.get(index);
        long first = Math.max(some.first(), run.firstChunk());
        parts.add(run.part(first, Math.min(some.end(), run.endChunk())));
      }
    }
    return parts;
  }

  /** The map after a move, which must overwrite no chunk that it leaves behind. */
  public ChunkMap after(Move move) {
    List<ChunkRun> next = partsOf(new Interval(0, chunkCount()).without(move.chunks()));
    Interval written = move.stripes();
    for (ChunkRun run : next) {
      Invariant.check(
          !run.stripes().overlaps(written)
              || move.runs().stream().allMatch(moved -> isApart(run, moved)),
          "a move overwrites only what has moved");
    }
    next.addAll(move.runs());
    return inAnyOrder(next);
  }

  private static boolean isApart(ChunkRun one, ChunkRun other) {
    return !one.stripes().overlaps(other.stripes())
        || !(one.firstStripe() > other.firstStripe() ? collide(one, other) : collide(other, one));
  }

  /**
   * The first part of a move that can be written in whole stripes. A stripe that the move shares
   * with other chunks comes alone, and those chunks move with it to where they are.
   */
  public Move firstWholeStripes(Move move) {
    Move first = move.head(1);
    int laneCount = move.striping().laneCount();
    if (first.chunkCount() == laneCount) {
      long wholeCount = move.stripeCount() - 1;
      return wholeCount == 0 || move.tail(wholeCount).chunkCount() == laneCount
          ? move
          : move.head(wholeCount);
    }
    return with(first, first.chunks());
  }

  /** A move into one stripe, with all that the stripe holds, even old places of its chunks. */
  public Move keepingAll(Move move) {
    List<Interval> staying =
        move.runs().stream()
            .filter(run -> runOf(run.firstChunk()).agreesWith(run))
            .map(ChunkRun::chunks)
            .toList();
    return with(move, staying);
  }

  /** A move into one stripe, with the chunks that lie there, but for some. */
  private Move with(Move move, List<Interval> others) {
    List<ChunkRun> all = new ArrayList<>(move.runs());
    for (ChunkRun run : runs) {
      Interval there = run.in(move.firstStripe(), move.firstStripe() + 1).chunks();
      if (there.length() > 0) {
        there.without(others).forEach(some -> all.add(run.part(some.first(), some.end())));
      }
    }
    Invariant.check(
        all.stream().allMatch(run -> run.striping().equals(move.striping())),
        "a stripe has one striping");
    all.sort(Comparator.comparingLong(ChunkRun::position));
    return new Move(all, move.isBackward());
  }

  public static ChunkMap inAnyOrder(List<ChunkRun> pieces) {
    return of(pieces.stream().sorted(Comparator.comparingLong(ChunkRun::firstChunk)).toList());
  }

  /** Joins the runs that go on from each other. */
  private static ChunkMap of(List<ChunkRun> pieces) {
    List<ChunkRun> runs = new ArrayList<>(pieces.size());
    for (ChunkRun piece : pieces) {
      ChunkRun last = runs.isEmpty() ? null : runs.get(runs.size() - 1);
      Invariant.check(
          piece.firstChunk() == (last == null ? 0 : last.endChunk()), "a map has each chunk once");
      if (last != null && last.agreesWith(piece)) {
        runs.set(runs.size() - 1, last.part(last.firstChunk(), piece.endChunk()));
      } else {
        runs.add(piece);
      }
    }
    return new ChunkMap(List.copyOf(runs));
  }

  /** The same on other slots: those at the indexes of its own. */
  public ChunkMap on(List<Integer> slots) {
    return new ChunkMap(runs.stream().map(run -> run.on(slots)).toList());
  }

  /** The parts of its runs that fail a test against the run of another map with the same chunks. */
  public List<ChunkRun> differingFrom(ChunkMap other, BiPredicate<ChunkRun, ChunkRun> isAlike) {
    List<ChunkRun> differing = new ArrayList<>();
    for (ChunkRun theirs : other.runs) {
      partsOf(List.of(theirs.chunks())).stream()
          .filter(ours -> !isAlike.test(ours, theirs))
          .forEach(differing::add);
    }
    return differing;
  }

  /** The parts of its runs that another map of the same chunks has elsewhere. */
  public List<ChunkRun> differingFrom(ChunkMap other) {
    return differingFrom(other, ChunkRun::agreesWith);
  }

  /** Whether the volume's order is that of the stripes. */
  public boolean isSorted() {
    return IntStream.range(1, runs.size())
        .allMatch(index -> runs.get(index - 1).endStripe() - 1 <= runs.get(index).firstStripe());
  }

  /** In a sorted map, the first chunk in this stripe or a later one; else the end. */
  public long chunkFrom(long stripe) {
    int index = Interval.firstIndex(runs, run -> run.endStripe() > stripe);
    return index == runs.size() ? chunkCount() : runs.get(index).chunkFrom(stripe);
  }

  /** The bands that hold its chunks. Two chunks or two stripings in one place are refused. */
  List<Band> bands(int diskCount) {
    runs.stream().map(ChunkRun::striping).distinct().forEach(striping -> striping.check(diskCount));
    runs.forEach(ChunkMap::check);
    List<Band> bands = new ArrayList<>();
    List<ChunkRun> byStripe =
        runs.stream().sorted(Comparator.comparingLong(ChunkRun::firstStripe)).toList();
    List<ChunkRun> open = new ArrayList<>();
    ChunkRun first = byStripe.get(0);
    long end = first.endStripe();
    for (ChunkRun run : byStripe) {
      open.removeIf(other -> other.endStripe() <= run.firstStripe());
      if (open.stream().anyMatch(other -> collide(run, other))) {
        throw new LayoutException("its map has two chunks in one place");
      }
      open.add(run);
      if (run.firstStripe() > end || !run.striping().equals(first.striping())) {
        addBands(first, end, bands);
        first = run;
      }
      end = Math.max(end, run.endStripe());
    }
    addBands(first, end, bands);
    return List.copyOf(bands);
  }

  private static void addBands(ChunkRun first, long endStripe, List<Band> bands) {
    for (Placement placement : first.striping().placements()) {
      bands.add(new Band(first.firstStripe(), endStripe, placement));
    }
  }

  private static void check(ChunkRun run) {
    if (run.chunkCount() < 1
        || run.firstLane() < 0
        || run.laneCount() < 1
        || run.firstLane() + run.laneCount() > run.striping().laneCount()
        || run.striping().placements().stream()
            .anyMatch(each -> each.originStripe() > run.firstStripe())) {
      throw new LayoutException("its map has an impossible run");
    }
  }

  /** For two runs that share a stripe. Checking the first two shared stripes is enough. */
  private static boolean collide(ChunkRun later, ChunkRun earlier) {
    for (long stripe = later.firstStripe(); stripe <= later.firstStripe() + 1; stripe++) {
      for (int lane = later.firstLane(); lane < later.firstLane() + later.laneCount(); lane++) {
        if (later.chunkAt(stripe, lane) >= 0 && earlier.chunkAt(stripe, lane) >= 0) {
          return true;
        }
      }
    }
    return !later.striping().equals(earlier.striping());
  }
}
