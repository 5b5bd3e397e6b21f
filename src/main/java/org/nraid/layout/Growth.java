package org.nraid.layout;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * Works out the bands and runs of a layout, step by step.
 *
 * <p>A group that gains a disk gains one column. A data column starts as zeros and takes the next
 * weight, so the parities stay right, and its room goes to the end of the volume.
 */
final class Growth {
  /** Data columns of a run of groups, which later steps may cut into several bands. */
  private record Room(long firstGroup, long endGroup, int firstColumn, int columnCount) {}

  private final Rule rule;
  private final List<Long> groupCounts;
  private final List<Band> bands = new ArrayList<>();
  private final List<Room> rooms = new ArrayList<>();

  Growth(Rule rule, List<Long> firstGroupCounts) {
    this.rule = rule;
    groupCounts = new ArrayList<>(firstGroupCounts);
    rule.checkDiskCount(groupCounts.size());
    groupCounts.forEach(Growth::checkLength);
    long first = 0;
    for (long end : new TreeSet<>(groupCounts)) {
      List<Integer> slots = slotsReaching(end);
      if (first > 0 && rule.level() != Level.NRAID) {
        bands.add(new Band(first, end, unused(slots)));
      } else {
        begin(first, end, slots);
      }
      first = end;
    }
  }

  void take(Step step) {
    int slot = step.slot();
    if (rule.level() != Level.NRAID || slot < 0 || slot > groupCounts.size()) {
      throw new LayoutException("slot " + slot + " cannot grow");
    }
    checkLength(step.groupCount());
    if (slot == groupCounts.size()) {
      groupCounts.add(0L);
    }
    long before = groupCounts.set(slot, step.groupCount());
    long low = Math.min(before, step.groupCount());
    long high = Math.max(before, step.groupCount());
    List<Band> old = cutAt(low, high);
    bands.clear();
    for (Band band : old) {
      if (band.firstGroup() < low || band.firstGroup() >= high) {
        bands.add(band);
      } else if (!band.isUsed()) {
        begin(band.firstGroup(), band.endGroup(), slotsReaching(band.endGroup()));
      } else if (before < step.groupCount()) {
        widen(band, slot);
      } else {
        throw new LayoutException("slot " + slot + " cannot give up groups that are in use");
      }
    }
    long end = old.get(old.size() - 1).endGroup();
    if (high > end) {
      begin(end, high, List.of(slot));
    }
  }

  List<Long> groupCounts() {
    return List.copyOf(groupCounts);
  }

  /** The bands, less the groups that are kept free. */
  List<Band> bandsWithout(List<Interval> gaps) {
    List<Band> pieces = new ArrayList<>();
    for (Band band : bands) {
      new Interval(band.firstGroup(), band.endGroup())
          .without(band.isUsed() ? gaps : List.of())
          .forEach(part -> pieces.add(new Band(part.first(), part.end(), band.placement())));
    }
    pieces.sort(Comparator.comparingLong(Band::firstGroup));
    return List.copyOf(pieces);
  }

  /** The volume's order on the used ones among those. */
  ChunkMap chunkMap(List<Band> used) {
    List<ChunkRun> runs = new ArrayList<>();
    boolean inPairs = rule.level() == Level.RAID10;
    long chunk = 0;
    for (Room room : inPairs ? rooms.subList(0, 1) : rooms) {
      int turnCount = inPairs ? rooms.size() : 1;
      for (int index = 0; index < used.size(); index += turnCount) {
        Band band = used.get(index);
        if (band.firstGroup() >= room.firstGroup() && band.endGroup() <= room.endGroup()) {
          int laneCount = turnCount * room.columnCount();
          long chunkCount = (band.endGroup() - band.firstGroup()) * laneCount;
          Striping striping =
              new Striping(
                  used.subList(index, index + turnCount).stream().map(Band::placement).toList());
          runs.add(
              new ChunkRun(
                  chunk,
                  chunkCount,
                  striping,
                  room.firstColumn(),
                  laneCount,
                  band.firstGroup() * laneCount));
          chunk += chunkCount;
        }
      }
    }
    if (runs.isEmpty()) {
      throw new LayoutException("every group is kept free");
    }
    return new ChunkMap(List.copyOf(runs));
  }

  /** For each slot, the end of the last used band that it is in. */
  List<Long> usedGroupCounts() {
    List<Long> counts = new ArrayList<>(Collections.nCopies(groupCounts.size(), 0L));
    bands.stream()
        .filter(Band::isUsed)
        .forEach(band -> band.slots().forEach(slot -> counts.set(slot, band.endGroup())));
    return List.copyOf(counts);
  }

  private void begin(long first, long end, List<Integer> slots) {
    int width = rule.level() == Level.RAID10 ? 2 : slots.size();
    for (int from = 0; from < slots.size(); from += width) {
      Band band =
          new Band(first, end, Placement.of(rule, first, slots.subList(from, from + width)));
      bands.add(band);
      if (band.isUsed()) {
        rooms.add(new Room(first, end, 0, band.dataCount()));
      }
    }
  }

  private void widen(Band band, int slot) {
    boolean parity = rule.parityCount(band.slots().size() + 1) > band.parityCount();
    bands.add(
        new Band(band.firstGroup(), band.endGroup(), band.placement().withColumn(slot, parity)));
    if (!parity) {
      rooms.add(new Room(band.firstGroup(), band.endGroup(), band.dataCount(), 1));
    }
  }

  /** The bands, cut so that none crosses either of two groups. */
  private List<Band> cutAt(long low, long high) {
    List<Band> pieces = new ArrayList<>();
    for (Band band : bands) {
      long first = band.firstGroup();
      for (long cut : new long[] {low, high, band.endGroup()}) {
        if (cut > first && cut <= band.endGroup()) {
          pieces.add(new Band(first, cut, band.placement()));
          first = cut;
        }
      }
    }
    return pieces;
  }

  private List<Integer> slotsReaching(long endGroup) {
    return IntStream.range(0, groupCounts.size())
        .filter(slot -> groupCounts.get(slot) >= endGroup)
        .boxed()
        .toList();
  }

  private Placement unused(List<Integer> slots) {
    return new Placement(
        rule.level(), rule.rotation(), 0, slots, slots.size(), List.of(), List.of());
  }

  private static void checkLength(long groupCount) {
    if (groupCount < 1) {
      throw new LayoutException("a disk must hold at least one chunk");
    }
  }
}
