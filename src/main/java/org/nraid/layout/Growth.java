package org.nraid.layout;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Placement;
import org.nraid.layout.rule.Rule;

/**
 * Works out the bands and runs of a layout, step by step.
 *
 * <p>A stripe that gains a disk gains one column. A data column starts as zeros and takes the next
 * weight, so the parities stay right, and its room goes to the end of the volume.
 */
final class Growth {
  /** Data columns of a run of stripes, which later steps may cut into several bands. */
  private record Room(long firstStripe, long endStripe, int firstColumn, int columnCount) {}

  private final Rule rule;

  private final List<Long> stripeCounts;
  private final List<Band> bands = new ArrayList<>();
  private final List<Room> rooms = new ArrayList<>();

  Growth(Rule rule, List<Long> firstStripeCounts) {
    this.rule = rule;

    stripeCounts = new ArrayList<>(firstStripeCounts);
    rule.checkDiskCount(stripeCounts.size());
    stripeCounts.forEach(Growth::checkLength);
    long first = 0;
    for (long end : new TreeSet<>(stripeCounts)) {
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
    if (rule.level() != Level.NRAID || slot < 0 || slot > stripeCounts.size()) {
      throw new LayoutException("slot " + slot + " cannot grow");
    }
    checkLength(step.stripeCount());
    if (slot == stripeCounts.size()) {
      stripeCounts.add(0L);
    }
    long before = stripeCounts.set(slot, step.stripeCount());
    long low = Math.min(before, step.stripeCount());
    long high = Math.max(before, step.stripeCount());
    List<Band> old = cutAt(low, high);
    bands.clear();
    for (Band band : old) {
      if (band.firstStripe() < low || band.firstStripe() >= high) {
        bands.add(band);
      } else if (!band.isUsed()) {
        begin(band.firstStripe(), band.endStripe(), slotsReaching(band.endStripe()));
      } else if (before < step.stripeCount()) {
        widen(band, slot);
      } else {
        throw new LayoutException("slot " + slot + " cannot give up stripes that are in use");
      }
    }
    long end = old.get(old.size() - 1).endStripe();
    if (high > end) {
      begin(end, high, List.of(slot));
    }
  }

  List<Long> stripeCounts() {
    return List.copyOf(stripeCounts);
  }

  /** The bands, less the stripes that are kept free. */
  List<Band> bandsWithout(List<Interval> gaps) {
    List<Band> pieces = new ArrayList<>();
    for (Band band : bands) {
      band.stripes()
          .without(band.isUsed() ? gaps : List.of())
          .forEach(part -> pieces.add(new Band(part.first(), part.end(), band.placement())));
    }
    pieces.sort(Comparator.comparingLong(Band::firstStripe));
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
        if (band.firstStripe() >= room.firstStripe() && band.endStripe() <= room.endStripe()) {
          int laneCount = turnCount * room.columnCount();
          long chunkCount = (band.endStripe() - band.firstStripe()) * laneCount;
          Striping striping =
              new Striping(
                  used.subList(index, index + turnCount).stream().map(Band::placement).toList());
          long position = band.firstStripe() * laneCount;
          runs.add(
              new ChunkRun(chunk, chunkCount, striping, room.firstColumn(), laneCount, position));
          chunk += chunkCount;
        }
      }
    }
    if (runs.isEmpty()) {
      throw new LayoutException("every stripe is kept free");
    }
    return new ChunkMap(List.copyOf(runs));
  }

  /** For each slot, the end of the last used band that it is in. */
  List<Long> usedStripeCounts() {
    List<Long> counts = new ArrayList<>(Collections.nCopies(stripeCounts.size(), 0L));
    bands.stream()
        .filter(Band::isUsed)
        .forEach(band -> band.slots().forEach(slot -> counts.set(slot, band.endStripe())));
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
        new Band(band.firstStripe(), band.endStripe(), band.placement().withColumn(slot, parity)));
    if (!parity) {
      rooms.add(new Room(band.firstStripe(), band.endStripe(), band.dataCount(), 1));
    }
  }

  /** The bands, cut so that none crosses either of two stripes. */
  private List<Band> cutAt(long low, long high) {
    List<Band> pieces = new ArrayList<>();
    for (Band band : bands) {
      long first = band.firstStripe();
      for (long cut : new long[] {low, high, band.endStripe()}) {
        if (cut > first && cut <= band.endStripe()) {
          pieces.add(new Band(first, cut, band.placement()));
          first = cut;
        }
      }
    }
    return pieces;
  }

  private List<Integer> slotsReaching(long endStripe) {
    return IntStream.range(0, stripeCounts.size())
        .filter(slot -> stripeCounts.get(slot) >= endStripe)
        .boxed()
        .toList();
  }

  private Placement unused(List<Integer> slots) {
    return new Placement(
        rule.level(), rule.rotation(), 0, slots, slots.size(), List.of(), List.of());
  }

  private static void checkLength(long stripeCount) {
    if (stripeCount < 1) {
      throw new LayoutException("a disk must hold at least one chunk");
    }
  }
}
