package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Room;
import org.nraid.layout.Striping;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Placement;
import org.nraid.layout.rule.Rule;

/**
 * Stripes that each hold the same number of chunks, of the same runs, and lie in one band of a
 * goal's room or past it.
 *
 * @param striping what the goal gives them; null past its room
 * @param isStrong whether their cells are
 * @param runs in the volume's order. Each is all strong or all weak.
 * @param strongCount the strong chunks in each stripe
 * @param chunkCount all chunks in each stripe
 */
record Stretch(
    Interval stripes,
    @Nullable Striping striping,
    boolean isStrong,
    List<ChunkRun> runs,
    long strongCount,
    long chunkCount) {
  /** Cuts all of a map and a room. */
  static List<Stretch> of(ChunkMap map, Room room, long strongChunks) {
    List<ChunkRun> runs = map.partsOf(Interval.joined(List.of(new Interval(0, strongChunks))));
    runs.addAll(
        map.partsOf(Interval.joined(List.of(new Interval(strongChunks, map.chunkCount())))));
    long[] cuts =
        LongStream.concat(
                runs.stream().flatMapToLong(Stretch::cutsOf),
                room.bands().stream().flatMapToLong(Stretch::cutsOf))
            .sorted()
            .distinct()
            .toArray();
    List<List<ChunkRun>> held = new ArrayList<>();
    Arrays.stream(cuts).forEach(cut -> held.add(new ArrayList<>(1)));
    for (ChunkRun run : runs) {
      for (int index = Arrays.binarySearch(cuts, run.firstStripe());
          cuts[index] < run.endStripe();
          index++) {
        held.get(index).add(run);
      }
    }
    List<Stretch> stretches = new ArrayList<>();
    for (int index = 0; index + 1 < cuts.length; index++) {
      long first = cuts[index];
      long strongCount = 0;
      long chunkCount = 0;
      for (ChunkRun run : held.get(index)) {
        long count = run.in(first, first + 1).chunkCount();
        strongCount += run.firstChunk() < strongChunks ? count : 0;
        chunkCount += count;
      }
      Interval stripes = new Interval(first, cuts[index + 1]);
      boolean isStrong = room.cellAt(first) < room.strongCells();
      stretches.add(
          new Stretch(
              stripes, room.stripingAt(first), isStrong, held.get(index), strongCount, chunkCount));
    }
    return stretches;
  }

  /** Where the count of its chunks in a stripe changes. */
  private static LongStream cutsOf(ChunkRun run) {
    long lanes = run.laneCount();
    return LongStream.of(
        run.firstStripe(),
        (run.position() + lanes - 1) / lanes,
        (run.position() + run.chunkCount()) / lanes,
        run.endStripe());
  }

  /** The cells that each stripe has in the goal. */
  int cellCount() {
    return striping == null ? 0 : striping.laneCount();
  }

  /** Whether its chunks lie in cells of the goal already, and may stay there. */
  boolean isRestriped() {
    return (isStrong || strongCount == 0)
        && runs.stream()
            .allMatch(run -> run.striping().equals(striping) && run.laneCount() == cellCount());
  }

  /** The free cells that restriping each stripe wins; negative if it costs some. */
  long gain() {
    return cellCount() - chunkCount;
  }

  /** The same for the cells that are open to strong chunks. */
  long strongGain() {
    return (isStrong ? cellCount() : 0) - strongCount;
  }

  /**
   * If it has several stripes with one chunk each and room for more: a striping that holds two of
   * those chunks with no loss of tolerance.
   */
  @Nullable Striping stripingForTwo() {
    if (striping == null || chunkCount != 1 || gain() <= 0 || stripes.length() < 2) {
      return null;
    }
    Striping own = runs.get(0).striping();
    if (own.laneCount() > 1) {
      return own;
    }
    if (!isStrong && own.parityCount() > 2) {
      // Beside weak cells, the strong ones have two parities.
      Rule dual = new Rule(Level.NRAID, 2, own.placements().get(0).rotation());
      return new Striping(List.of(Placement.of(dual, 0, own.slots())));
    }
    return own.parityCount() <= striping.parityCount() ? striping : null;
  }

  /** The parts of its runs in so many of its first stripes. */
  List<ChunkRun> head(long stripeCount) {
    return runs.stream()
        .map(run -> run.in(stripes.first(), stripes.first() + stripeCount))
        .toList();
  }

  /** What is left after those. */
  Stretch tail(long stripeCount) {
    Interval rest = new Interval(stripes.first() + stripeCount, stripes.end());
    return new Stretch(rest, striping, isStrong, runs, strongCount, chunkCount);
  }
}
