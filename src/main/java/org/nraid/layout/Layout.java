package org.nraid.layout;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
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
  /**
   * All that a header records of a layout.
   *
   * @param runs none if it is regular
   */
  public record Recipe(
      Rule rule,
      List<Long> stripeCounts,
      List<Step> steps,
      List<Interval> gaps,
      List<ChunkRun> runs) {
    public Recipe {
      stripeCounts = List.copyOf(stripeCounts);
      steps = List.copyOf(steps);
      gaps = List.copyOf(gaps);
    }
  }

  private final Recipe recipe;
  private final List<Long> stripeCounts;
  private final List<Long> usedStripeCounts;
  private final List<Band> bands;
  private final List<Band> usedBands;
  private final ChunkMap chunkMap;
  private final List<Extent> extents;

  public Layout(Recipe recipe) {
    this.recipe = recipe;
    if (isRegular()) {
      Growth growth = new Growth(recipe.rule, recipe.stripeCounts);
      recipe.steps.forEach(growth::take);
      stripeCounts = growth.stripeCounts();
      usedStripeCounts = growth.usedStripeCounts();
      bands = growth.bandsWithout(recipe.gaps);
      usedBands = bands.stream().filter(Band::isUsed).toList();
      chunkMap = growth.chunkMap(usedBands);
    } else {
      stripeCounts = recipe.stripeCounts;
      usedStripeCounts = stripeCounts;
      chunkMap = new ChunkMap(recipe.runs);
      bands = chunkMap.bands(stripeCounts.size());
      usedBands = bands;
      if (!bands.stream().allMatch(this::fits)) {
        throw new LayoutException("its map does not fit its disks");
      }
    }
    extents =
        chunkMap.runs().stream().map(run -> new Extent(run, bandsFrom(run.firstStripe()))).toList();
  }

  private boolean fits(Band band) {
    return band.slots().stream().allMatch(slot -> stripeCounts.get(slot) >= band.endStripe());
  }

  /** The layout of new disks with so many stripes each. */
  public static Layout of(Rule rule, List<Long> stripeCounts) {
    return new Layout(new Recipe(rule, stripeCounts, List.of(), List.of(), List.of()));
  }

  /** One with its rule that is not regular, on disks that must have so many stripes each. */
  public Layout listing(List<Long> counts, ChunkMap map) {
    return new Layout(new Recipe(rule(), counts, List.of(), List.of(), map.runs()));
  }

  /** The same regular layout with other stripes kept free. */
  public Layout withGaps(List<Interval> gaps) {
    return with(steps(), gaps);
  }

  private Layout with(List<Step> steps, List<Interval> gaps) {
    return new Layout(new Recipe(rule(), firstStripeCounts(), steps, gaps, List.of()));
  }

  public Recipe recipe() {
    return recipe;
  }

  /** The stripes that are kept free, for a reshape to move data through. */
  public List<Interval> gaps() {
    return recipe.gaps;
  }

  public boolean isRegular() {
    return recipe.runs.isEmpty();
  }

  public ChunkMap chunkMap() {
    return chunkMap;
  }

  /** The layout after one more step. Every chunk of this one keeps its number and its place. */
  public Layout after(Step step) {
    return with(Stream.concat(steps().stream(), Stream.of(step)).toList(), gaps());
  }

  public Rule rule() {
    return recipe.rule;
  }

  public List<Long> firstStripeCounts() {
    return recipe.stripeCounts;
  }

  public List<Step> steps() {
    return recipe.steps;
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

  /** All bands, unused ones too, in order. In a regular layout they cover all but the gaps. */
  public List<Band> bands() {
    return bands;
  }

  public List<Band> usedBands() {
    return usedBands;
  }

  /** The used bands that hold a stripe, or else the next one that is used; none past the last. */
  public List<Band> bandsFrom(long stripe) {
    int first = Interval.firstIndex(usedBands, band -> band.endStripe() > stripe);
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

  /** Whether two separate sets of disks can each read everything, as a mirror's halves can. */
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
      long chunkCount = extent.run().endChunk() - firstChunk;
      zones.add(new Zone(firstChunk, chunkCount, extent.scheme(), slots, List.copyOf(members)));
    }
    return zones;
  }

  /** Where a chunk lies, as if it were one block: its row is the number of its stripe. */
  public BlockPlace place(long chunk) {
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
