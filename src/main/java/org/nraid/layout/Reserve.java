package org.nraid.layout;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chooses the stripes that a layout keeps free. A reshape needs them to sort a grown volume that is
 * full. The fewer they are, the more runs it must list meanwhile.
 */
public final class Reserve {
  public static final int MAX_GAP_COUNT = 64;

  /** With the checksums, this stays under 0.4% of a large disk. */
  private static final int STRIPES_PER_FREE_STRIPE = 512;

  /** A short first band gives a larger share, up to so many. */
  private static final int AMPLE_STRIPE_COUNT = 1024;

  /** A later band that would give fewer gives none. */
  private static final int USEFUL_STRIPE_COUNT = 64;

  private Reserve() {}

  /** A new layout, with a gap at the end of its first band and of each long band. */
  public static Layout in(Layout plain) {
    return in(plain, 1, false);
  }

  /** The same with a share of those stripes, perhaps at the starts of the bands. */
  public static Layout in(Layout plain, double share, boolean atStart) {
    return plain.withGaps(gaps(plain, 0, share, atStart));
  }

  /**
   * A layout that keeps as much free as {@code create} would, within bounds in cells, with one gap
   * at the start of the strong cells and one at the start of the weak. A {@link Sweep} goes down,
   * and its window is what is kept free below it.
   */
  public static Layout forSorting(Layout plain, long leastCells, long mostCells) {
    Room room = new Room(plain.chunkMap());
    Interval strong = new Interval(0, room.strongCells());
    Interval weak = new Interval(room.strongCells(), room.cellCount());
    int firstLanes = room.bands().get(0).laneCount();
    long least = (leastCells + firstLanes - 1) / firstLanes * firstLanes;
    long strongCount = Math.max(least, wantedCells(plain, room, strong));
    long weakCount = wantedCells(plain, room, weak);
    double share = Math.min(1, (double) mostCells / (strongCount + weakCount));
    long strongStripes =
        room.stripeOf(Math.min(mostCells, Math.max(least, (long) (share * strongCount))));
    long weakEnd =
        weak.first() + Math.min(mostCells - room.cellAt(strongStripes), (long) (share * weakCount));
    return plain.withGaps(
        Interval.joined(
            List.of(
                new Interval(0, strongStripes),
                new Interval(room.stripeOf(weak.first()), room.stripeOf(weakEnd)))));
  }

  /** Short bands of a new array have no gap, so a sweep asks for at least half the usual. */
  private static long wantedCells(Layout plain, Room room, Interval cells) {
    long count = 0;
    for (Interval gap : gaps(plain, 0, 1, false)) {
      long first = Math.max(cells.first(), room.cellAt(gap.first()));
      count += Math.max(0, Math.min(cells.end(), room.cellAt(gap.end())) - first);
    }
    return Math.max(count, cells.length() / STRIPES_PER_FREE_STRIPE / 2);
  }

  /** A layout that has grown, with gaps also in the long bands that are new. */
  public static Layout afterGrowth(Layout before, Layout after) {
    long top =
        IntStream.range(0, before.diskCount())
            .mapToLong(before::usedStripeCount)
            .max()
            .orElseThrow();
    return after.withGaps(
        Stream.concat(after.gaps().stream(), gaps(after, top, 1, false).stream())
            .limit(MAX_GAP_COUNT)
            .toList());
  }

  private static List<Interval> gaps(
      Layout layout, long fromStripe, double share, boolean atStart) {
    List<Interval> gaps = new ArrayList<>();
    for (Band band : layout.usedBands()) {
      long first = Math.max(fromStripe, band.firstStripe());
      long count = (long) (share * freeStripeCount(band.endStripe() - first, first == 0));
      gaps.add(
          atStart
              ? new Interval(first, first + count)
              : new Interval(band.endStripe() - count, band.endStripe()));
    }
    return Interval.joined(gaps);
  }

  private static long freeStripeCount(long length, boolean isFirst) {
    long count = length / STRIPES_PER_FREE_STRIPE;
    if (isFirst && length >= 32) {
      return Math.max(Math.max(1, count), Math.min(AMPLE_STRIPE_COUNT, length / 128));
    }
    return count >= USEFUL_STRIPE_COUNT ? count : 0;
  }
}
