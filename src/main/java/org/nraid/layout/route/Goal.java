package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.nraid.layout.BlockMap;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.layout.Reserve;
import org.nraid.layout.Room;
import org.nraid.layout.Striping;

/**
 * What a reshape is to make.
 *
 * @param layout a regular layout that has not grown
 * @param slots the present slot of each of its disks, in ascending order; all others leave
 */
public record Goal(Layout layout, List<Integer> slots) {
  private static final int RESERVE_STEPS = 16;

  /**
   * The layout that {@code create} would make, with its gaps where they save the most moving. They
   * shrink if the volume needs their room.
   *
   * @param plain that layout with no gaps
   */
  public static Goal of(Layout now, long chunkCount, Layout plain, List<Integer> slots) {
    ChunkRun first = now.chunkMap().runOf(0);
    if (first.firstStripe() < plain.usedBands().get(0).endStripe()) {
      Stream<Layout> familiar =
          now.isRegular()
              ? Stream.of(plain.withGaps(now.gaps()))
              : Stream.of(Reserve.in(plain), Reserve.in(plain, 1, true), plain);
      Optional<Goal> unmoved =
          familiar
              .filter(layout -> layout.chunkCount() >= chunkCount)
              .map(layout -> new Goal(layout, slots))
              .filter(goal -> first.staysIn(goal.chunkMap(1).runOf(0)))
              .findFirst();
      if (unmoved.isPresent()) {
        return unmoved.get();
      }
    }
    // Data that shifts far enough lands on holes, and need not go through the journal.
    int laneCount = plain.chunkMap().runOf(0).laneCount();
    boolean atStart =
        now.chunkMap().upTo(chunkCount).isSorted()
            && (laneCount < first.laneCount()
                || (laneCount == first.laneCount() && first.position() == 0));
    for (int steps = RESERVE_STEPS; steps >= 0; steps--) {
      Layout layout = Reserve.in(plain, (double) steps / RESERVE_STEPS, atStart);
      if (layout.chunkCount() >= chunkCount) {
        return new Goal(layout, slots);
      }
    }
    return new Goal(Reserve.in(plain, 1, atStart), slots);
  }

  /**
   * Itself, or the same with other gaps if a sort would find no strong cell free. Release 1.1.0 may
   * have begun a reshape to such a goal.
   */
  public Goal withRoomToSort(ChunkMap map) {
    Room room = new Room(room());
    long strongChunks = layout.chunkMap().chunkFrom(room.stripeOf(room.strongCells()));
    boolean isCramped =
        strongChunks == room.strongCells()
            && strongChunks < map.chunkCount()
            && map.chunkCount() <= layout.chunkCount()
            && !map.isSorted()
            && !map.differingFrom(chunkMap(strongChunks)).isEmpty();
    return isCramped
        ? new Goal(
            Reserve.forSorting(layout.withGaps(List.of()), 1, room.cellCount() - map.chunkCount()),
            slots)
        : this;
  }

  /** Whether it is a layout on some slots, but for its gaps. */
  public boolean isFor(Layout plain, List<Integer> others) {
    return slots.equals(others)
        && layout.rule().equals(plain.rule())
        && layout.firstStripeCounts().equals(plain.firstStripeCounts());
  }

  /** Where it puts the first chunks, on the present slots. */
  public ChunkMap chunkMap(long chunkCount) {
    return layout.chunkMap().upTo(chunkCount).on(slots);
  }

  /** How many of a volume's chunks are not yet in their places. */
  public long chunksLeft(BlockMap map) {
    return map.layout().chunkMap().differingFrom(chunkMap(map.chunkCount())).stream()
        .mapToLong(ChunkRun::chunkCount)
        .sum();
  }

  /** How many of its stripes a volume takes. */
  public long stripeCount(BlockMap map) {
    return chunkMap(map.chunkCount()).runs().stream()
        .mapToLong(run -> run.stripes().length())
        .sum();
  }

  /**
   * How much of the way to it a volume has come, in those stripes. A sort first gives all chunks
   * its striping, which counts as a third, and only then takes any home.
   */
  public long stripesDone(BlockMap map) {
    Set<Striping> stripings =
        room().runs().stream().map(ChunkRun::striping).collect(Collectors.toSet());
    ChunkMap now = map.layout().chunkMap().upTo(map.chunkCount());
    long restriped =
        now.runs().stream()
            .filter(run -> stripings.contains(run.striping()))
            .mapToLong(ChunkRun::chunkCount)
            .sum();
    long stripeCount = stripeCount(map);
    List<ChunkRun> away = chunkMap(map.chunkCount()).differingFrom(now);
    List<Interval> left = Interval.joined(away.stream().map(ChunkRun::stripes).toList());
    long homeCount = stripeCount - left.stream().mapToLong(Interval::length).sum();
    return homeCount == stripeCount
        ? stripeCount
        : (2 * homeCount + (long) ((double) restriped / now.chunkCount() * stripeCount)) / 3;
  }

  /** All stripes that it uses or keeps free, on the present slots. */
  public ChunkMap room() {
    return layout.withGaps(List.of()).chunkMap().on(slots);
  }

  /** The layout with which a reshape to it starts, on so many slots. */
  public Layout start(Layout now, long chunkCount, int slotCount) {
    List<Long> stripeCounts = new ArrayList<>();
    for (int slot = 0; slot < slotCount; slot++) {
      stripeCounts.add(
          Math.max(
              slot < now.diskCount() ? now.usedStripeCount(slot) : 0,
              slots.contains(slot) ? layout.usedStripeCount(slots.indexOf(slot)) : 0));
    }
    return now.listing(stripeCounts, now.chunkMap().upTo(chunkCount));
  }
}
