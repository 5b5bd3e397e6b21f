package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.nraid.invariant.Invariant;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Move;
import org.nraid.layout.Piece;
import org.nraid.layout.Room;
import org.nraid.layout.Striping;

/**
 * Gives every stripe the goal's striping. Each step empties as many stripes as the free cells can
 * take, run by run, and their cells are the next to be free.
 *
 * <p>Two supplies must last: the free cells, and the cells open to strong chunks, which are the
 * strong ones that are free or hold weak <em>guests</em>. Both end at what the goal keeps free. So
 * whichever is below that, some stripes are left that win more of it, and stripes that win come
 * first.
 *
 * <p>Invariants: each step restripes or frees a stripe, or sends guests to weak cells, and neither
 * is ever undone. A step that costs either supply takes half of it at most, or one stripe.
 */
final class Restriper {
  private final Room room;
  private final Cells cells;
  private final boolean inPlace;
  private final List<Stretch> stretches;

  /** The indexes of the stretches that are left, with those first that best win each supply. */
  private final Set<Integer> byGain;

  private final Set<Integer> byStrongGain;

  /** The chunks of those stretches, as the runs that a header lists, by their first chunks. */
  private final NavigableMap<Long, Interval> runs = new TreeMap<>();

  /** The map's chunks that are not in the cells yet lie in the stretches. */
  Restriper(Room room, Cells cells, ChunkMap map, List<Stretch> stretches, boolean inPlace) {
    this.room = room;
    this.cells = cells;
    this.inPlace = inPlace;
    this.stretches = new ArrayList<>(stretches);
    byGain = ranked(stretch -> merit(stretch, stretch.gain(), stretch.strongGain()));
    byStrongGain = ranked(stretch -> merit(stretch, stretch.strongGain(), stretch.gain()));
    List<Interval> outside =
        new Interval(0, map.chunkCount())
            .without(cells.pieces().stream().map(Piece::chunks).toList());
    map.partsOf(outside).forEach(run -> runs.put(run.firstChunk(), run.chunks()));
  }

  private Set<Integer> ranked(ToDoubleFunction<Stretch> merit) {
    return new LinkedHashSet<>(
        IntStream.range(0, stretches.size())
            .boxed()
            .sorted(Comparator.comparingDouble(index -> -merit.applyAsDouble(stretches.get(index))))
            .toList());
  }

  /**
   * From the best down: stripes that win the scarce supply for nothing, the emptiest first; those
   * that win it, at the best rate; those that cost neither supply; and those that cost the scarce
   * one.
   */
  private static double merit(Stretch stretch, long scarceGain, long otherGain) {
    if (scarceGain > 0) {
      return otherGain >= 0
          ? 2 + (double) stretch.gain() / stretch.cellCount()
          : 1 + (double) scarceGain / (scarceGain - otherGain);
    }
    if (scarceGain == 0 && otherGain >= 0) {
      return stretch.gain() > 0 ? 1 : 0;
    }
    return otherGain > 0 ? (double) scarceGain / (otherGain - scarceGain) : -1;
  }

  boolean isDone() {
    return byGain.isEmpty() && !canSendGuestsDown();
  }

  int runCount() {
    return runs.size();
  }

  /**
   * Whether the next step would more than double the free cells, as when the last one was stopped
   * halfway. A sort should wait for that, since its window is the free cells.
   */
  boolean isAboutToWin() {
    if (byGain.isEmpty() || canSendGuestsDown()) {
      return false;
    }
    Stretch best = stretches.get(ranking().iterator().next());
    return best.strongGain() >= 0
        && affordableStripes(best) * best.gain() > cells.strongFreeCount();
  }

  private Set<Integer> ranking() {
    return cells.strongFreeCount() + cells.guestCount() <= cells.freeCount()
        ? byStrongGain
        : byGain;
  }

  private boolean canSendGuestsDown() {
    return cells.guestCount() > 0 && cells.freeCount() > cells.strongFreeCount();
  }

  /** No moves if too few cells are free for any stripe. */
  List<Move> step() {
    if (canSendGuestsDown()) {
      return sendGuestsDown();
    }
    for (int index : ranking()) {
      List<Move> moves = stepOn(index);
      if (!moves.isEmpty()) {
        return moves;
      }
    }
    return List.of();
  }

  private List<Move> stepOn(int index) {
    Stretch stretch = stretches.get(index);
    long stripeCount = affordableStripes(stretch);
    if (stripeCount > 0) {
      return empty(pass(index, stripeCount), stripeCount);
    }
    if (inPlace && canRestripeInPlace(stretch)) {
      return restripeInPlace(pass(index, 1));
    }
    Striping shared = inPlace && cells.freeCount() == 0 ? stretch.stripingForTwo() : null;
    return shared == null ? List.of() : pair(pass(index, 2), shared);
  }

  /** Takes the first stripes off a stretch, and returns it as it was. */
  private Stretch pass(int index, long stripeCount) {
    Stretch stretch = stretches.set(index, stretches.get(index).tail(stripeCount));
    if (stripeCount == stretch.stripes().length()) {
      byGain.remove(index);
      byStrongGain.remove(index);
    }
    return stretch;
  }

  private List<Move> sendGuestsDown() {
    Piece guests =
        cells.piecesFrom(cells.strongChunks).stream()
            .map(cells::guestsOf)
            .filter(part -> part.count() > 0)
            .findFirst()
            .orElseThrow();
    Interval place = placeFor(false);
    Piece moved =
        new Piece(guests.firstChunk(), place.first(), Math.min(guests.count(), place.length()));
    cells.move(moved);
    return room.movesOf(List.of(moved), false);
  }

  private long affordableStripes(Stretch stretch) {
    long count = cells.freeCount() / stretch.chunkCount();
    if (stretch.strongCount() > 0) {
      count = Math.min(count, cells.strongFreeCount() / stretch.strongCount());
    }
    boolean costs = stretch.gain() < 0 || stretch.strongGain() < 0;
    return Math.min(stretch.stripes().length(), costs && count > 1 ? count / 2 : count);
  }

  private List<Move> empty(Stretch stretch, long stripeCount) {
    List<Piece> placed = new ArrayList<>();
    stretch.head(stripeCount).forEach(run -> place(run.chunks(), placed));
    release(stretch, stripeCount);
    return room.movesOf(placed, false);
  }

  private void release(Stretch stretch, long stripeCount) {
    if (stretch.cellCount() > 0) {
      long first = room.cellAt(stretch.stripes().first());
      cells.release(new Interval(first, first + stripeCount * stretch.cellCount()));
    }
  }

  /** The chunks that a stripe can keep: strong ones first, and in weak cells none of those. */
  private static Interval kept(Stretch stretch) {
    long first = stretch.isStrong() ? 0 : stretch.strongCount();
    return new Interval(first, Math.min(stretch.chunkCount(), first + stretch.cellCount()));
  }

  private boolean canRestripeInPlace(Stretch stretch) {
    return stretch.chunkCount() - kept(stretch).length() <= cells.freeCount()
        && -stretch.strongGain() <= cells.strongFreeCount();
  }

  /** With no free cell, the lone chunks of two stripes share the second and free the first. */
  private List<Move> pair(Stretch stretch, Striping shared) {
    long second = stretch.stripes().first() + 1;
    long firstChunk = stretch.head(1).get(0).firstChunk();
    int laneCount = shared.laneCount();
    List<ChunkRun> both =
        List.of(new ChunkRun(firstChunk, 2, shared, 0, laneCount, second * laneCount));
    release(stretch, 1);
    byGain.add(stretches.size());
    byStrongGain.add(stretches.size());
    Interval stripe = new Interval(second, second + 1);
    long strongCount = 2 * stretch.strongCount();
    stretches.add(
        new Stretch(stripe, stretch.striping(), stretch.isStrong(), both, strongCount, 2));
    return List.of(new Move(both, false));
  }

  /** With too few free cells, a stripe is overwritten with all the chunks that it can keep. */
  private List<Move> restripeInPlace(Stretch stretch) {
    long[] chunks =
        stretch.head(1).stream()
            .flatMapToLong(run -> LongStream.range(run.firstChunk(), run.endChunk()))
            .toArray();
    Interval kept = kept(stretch);
    List<Piece> leaving = new ArrayList<>();
    List<Piece> staying = new ArrayList<>();
    for (int index = 0; index < chunks.length; index++) {
      if (index < kept.first() || index >= kept.end()) {
        place(new Interval(chunks[index], chunks[index] + 1), leaving);
      } else {
        staying.add(
            new Piece(chunks[index], room.cellAt(stretch.stripes().first()) + staying.size(), 1));
      }
    }
    release(stretch, 1);
    staying.forEach(this::take);
    List<Move> moves = room.movesOf(leaving, false);
    moves.addAll(room.movesOf(staying, false));
    return moves;
  }

  private void place(Interval chunks, List<Piece> placed) {
    for (long chunk = chunks.first(); chunk < chunks.end(); ) {
      Interval place = placeFor(chunk < cells.strongChunks);
      Piece piece = new Piece(chunk, place.first(), Math.min(chunks.end() - chunk, place.length()));
      take(piece);
      placed.add(piece);
      chunk = piece.endChunk();
    }
  }

  /** A weak chunk becomes a guest only if no weak cell is free. */
  private Interval placeFor(boolean isStrong) {
    boolean goesDown = !isStrong && cells.freeCount() > cells.strongFreeCount();
    Interval free = cells.freeFrom(goesDown ? cells.strongCells : 0);
    if (free == null) {
      throw new Invariant.Broken("a step takes no more cells than are free");
    }
    return goesDown ? free : new Interval(free.first(), Math.min(free.end(), cells.strongCells));
  }

  private void take(Piece piece) {
    cells.add(piece);
    Invariant.check(Cells.cut(runs, piece.chunks()), "a chunk is restriped once");
  }
}
