package org.nraid.layout;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Rule;

/**
 * The map from the volume's chunks to the disks. It is immutable, and its size does not depend on
 * the disks' lengths.
 *
 * <p>A <em>regular</em> one is a function of a rule, the first lengths of the disks, the steps
 * taken since, and the gaps. From the start of a reshape to its end, it lists its runs instead.
 */
public final class Layout {
  private final Rule rule;
  private final List<Long> firstStripeCounts;
  private final List<Step> steps;
  private final List<Interval> gaps;
  private final boolean regular;
  private final List<Long> stripeCounts;
  private final List<Long> usedStripeCounts;
  private final List<Band> bands;
  private final List<Band> usedBands;
  private final ChunkMap chunkMap;
  private final List<Extent> extents;

  private Layout(Rule rule, List<Long> firstStripeCounts, List<Step> steps, List<Interval> gaps) {
    this.rule = rule;
    this.firstStripeCounts = List.copyOf(firstStripeCounts);
    this.steps = List.copyOf(steps);
    this.gaps = List.copyOf(gaps);
    regular = true;
    Growth growth = new Growth(rule, firstStripeCounts);
    steps.forEach(growth::take);
    stripeCounts = growth.stripeCounts();
    usedStripeCounts = growth.usedStripeCounts();
    bands = growth.bandsWithout(gaps);
    usedBands = bands.stream().filter(Band::isUsed).toList();
    chunkMap = growth.chunkMap(usedBands);
    extents = extentsOf(chunkMap, usedBands);
  }

  private Layout(Rule rule, List<Long> stripeCounts, ChunkMap chunkMap) {
    this.rule = rule;
    this.stripeCounts = List.copyOf(stripeCounts);
    this.chunkMap = chunkMap;
    firstStripeCounts = this.stripeCounts;
    usedStripeCounts = this.stripeCounts;
    steps = List.of();
    gaps = List.of();
    regular = false;
    bands = chunkMap.bands(stripeCounts.size());
    usedBands = bands;
    if (bands.stream()
        .anyMatch(
            band ->
                band.slots().stream()
                    .anyMatch(slot -> stripeCounts.get(slot) < band.endStripe()))) {
      throw new LayoutException("its map does not fit its disks");
    }
    extents = extentsOf(chunkMap, bands);
  }

  private static List<Extent> extentsOf(ChunkMap chunkMap, List<Band> bands) {
    List<Extent> extents = new ArrayList<>();
    for (ChunkRun run : chunkMap.runs()) {
      int first = firstEndingAfter(bands, run.firstStripe());
      extents.add(
          new Extent(run, bands.subList(first, first + run.striping().placements().size())));
    }
    return List.copyOf(extents);
  }

  private static int firstEndingAfter(List<Band> bands, long stripe) {
    return (int)
        new Interval(0, bands.size())
            .firstWhere(index -> bands.get((int) index).endStripe() > stripe);
  }

  /** The layout of new disks with so many stripes each. */
  public static Layout of(Rule rule, List<Long> stripeCounts) {
    return of(rule, stripeCounts, List.of());
  }

  public static Layout of(Rule rule, List<Long> firstStripeCounts, List<Step> steps) {
    return of(rule, firstStripeCounts, steps, List.of());
  }

  public static Layout of(
      Rule rule, List<Long> firstStripeCounts, List<Step> steps, List<Interval> gaps) {
    return new Layout(rule, firstStripeCounts, steps, gaps);
  }

  /** One that is not regular, on disks that must have so many stripes each. */
  public static Layout listing(Rule rule, List<Long> stripeCounts, ChunkMap chunkMap) {
    return new Layout(rule, stripeCounts, chunkMap);
  }

  /** The same regular layout with other stripes kept free. */
  public Layout withGaps(List<Interval> other) {
    return of(rule, firstStripeCounts, steps, other);
  }

  /** The stripes that are kept free, for a reshape to move data through. */
  public List<Interval> gaps() {
    return gaps;
  }

  public boolean isRegular() {
    return regular;
  }

  public ChunkMap chunkMap() {
    return chunkMap;
  }

  /** The layout after one more step. Every chunk of this one keeps its number and its place. */
  public Layout after(Step step) {
    List<Step> all = new ArrayList<>(steps);
    all.add(step);
    return of(rule, firstStripeCounts, all, gaps);
  }

  public Rule rule() {
    return rule;
  }

  public List<Long> firstStripeCounts() {
    return firstStripeCounts;
  }

  public List<Step> steps() {
    return steps;
  }

  public int diskCount() {
    return stripeCounts.size();
  }

  /** The length of a disk, unused stripes included. */
  public long stripeCount(int slot) {
    return stripeCounts.get(slot);
  }

  /** How many stripes a slot's disk must have. All that hold data or parity are among them. */
  public long usedStripeCount(int slot) {
    return usedStripeCounts.get(slot);
  }

  /**
   * All bands, unused ones too, by first stripe. In a regular layout they cover all but the gaps.
   */
  public List<Band> bands() {
    return bands;
  }

  public List<Band> usedBands() {
    return usedBands;
  }

  /** The used bands that hold a stripe, or else the next one that is used; none past the last. */
  public List<Band> bandsFrom(long stripe) {
    int first = firstEndingAfter(usedBands, stripe);
    int end = first;
    while (end < usedBands.size()
        && usedBands.get(end).firstStripe() == usedBands.get(first).firstStripe()) {
      end++;
    }
    return usedBands.subList(first, end);
  }

  /** The extents, in the volume's order. */
  public List<Extent> extents() {
    return extents;
  }

  public long chunkCount() {
    return chunkMap.chunkCount();
  }

  /** How many disks, whichever they are, can be lost: the tolerance of the weakest zone. */
  public int tolerance() {
    return usedBands().stream().mapToInt(Band::parityCount).min().orElseThrow();
  }

  /**
   * Whether two sets of disks with none in common can each read everything, as a mirror's halves
   * can.
   */
  public boolean canBeHalved() {
    return usedBands.stream().allMatch(band -> band.dataCount() <= band.parityCount());
  }

  /** The zones, in the volume's order. */
  public List<Zone> zones() {
    List<Zone> zones = new ArrayList<>();
    for (Extent extent : extents) {
      long firstChunk = extent.run().firstChunk();
      List<Integer> slots = extent.run().striping().slots();
      Set<Band> members = new LinkedHashSet<>();
      Zone previous = zones.isEmpty() ? null : zones.get(zones.size() - 1);
      if (previous != null
          && previous.slots().equals(slots)
          && previous.scheme() == extent.scheme()
          && previous.tolerance() == extent.run().striping().parityCount()) {
        firstChunk = zones.remove(zones.size() - 1).firstChunk();
        members.addAll(previous.bands());
      }
      members.addAll(extent.bands());
      zones.add(
          new Zone(
              firstChunk,
              extent.run().endChunk() - firstChunk,
              extent.scheme(),
              slots,
              List.copyOf(members)));
    }
    return zones;
  }

  public ChunkPlace place(long chunk) {
    return extentOf(chunk).place(chunk);
  }

  Extent extentOf(long chunk) {
    return extents.get(chunkMap.indexOf(chunk));
  }

  /** The chunk of the volume that a data column holds, or -1: the inverse of {@link #place}. */
  public long chunkAt(Band band, long stripe, int column) {
    for (Extent extent : extents) {
      long chunk = extent.chunkAt(band, stripe, column);
      if (chunk >= 0) {
        return chunk;
      }
    }
    return -1;
  }
}
