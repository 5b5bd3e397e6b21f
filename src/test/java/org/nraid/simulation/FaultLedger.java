package org.nraid.simulation;

import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.nraid.layout.Band;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.Layout;
import org.nraid.layout.Step;
import org.nraid.store.DiskMap;

/**
 * The ledger of what the simulation has done to the disks and not yet seen repaired. It, and never
 * the engine, says which disks may be out of use and which blocks may give EIO. Its slots are
 * {@link Seating seats}.
 */
final class FaultLedger {
  private final int chunkRows;

  /** Slots whose disk was taken away, until they are active again. */
  private final BitSet down = new BitSet();

  /** Slots with damage anywhere, which may cost them their place, until a scrub. */
  private final BitSet tainted = new BitSet();

  /** Slots with one bad block in the journal: it costs some row, but never the disk. */
  private final BitSet badRing = new BitSet();

  /** Slots with one bad block outside their rows. Alone, a header or page costs nothing. */
  private final BitSet badMetadata = new BitSet();

  private final Map<Long, BitSet> badRows = new HashMap<>();

  /**
   * The layouts that the array may have: more than one after a crash in the middle of growth, and
   * the goal of a reshape.
   */
  private List<Seating> layouts;

  /** The last layout whose parities were all seen computed. */
  private Layout complete;

  /** Whether some row has had more damage than parities. From then on, nothing is struck off. */
  private boolean excessive;

  FaultLedger(Layout layout, int chunkRows) {
    this.chunkRows = chunkRows;
    layouts = List.of(new Seating(layout, IntStream.range(0, layout.diskCount()).boxed().toList()));
    complete = layout;
  }

  /** A ledger to try a fault on. */
  FaultLedger copy() {
    FaultLedger copy = new FaultLedger(complete, chunkRows);
    copy.layouts = layouts;
    copy.excessive = excessive;
    copy.down.or(down);
    copy.tainted.or(tainted);
    copy.badRing.or(badRing);
    copy.badMetadata.or(badMetadata);
    badRows.forEach((row, slots) -> copy.badRows.put(row, (BitSet) slots.clone()));
    return copy;
  }

  /** The most likely comes first. */
  void setLayouts(List<Seating> candidates) {
    layouts = candidates;
    Layout first = layouts.get(0).layout();
    if (!isGrownFrom(complete, first)) {
      // Only an array whose parities are all computed is reshaped.
      complete =
          first.isRegular()
              ? Layout.of(first.rule(), first.firstStripeCounts()).withGaps(first.gaps())
              : first;
    }
    for (Seating seating : layouts) {
      Layout layout = seating.layout();
      complete =
          isGrownFrom(layout, first) && layout.steps().size() < complete.steps().size()
              ? layout
              : complete;
    }
  }

  private static boolean isGrownFrom(Layout base, Layout layout) {
    return base.isRegular()
        && layout.isRegular()
        && base.rule().equals(layout.rule())
        && base.firstStripeCounts().equals(layout.firstStripeCounts());
  }

  List<Seating> layouts() {
    return layouts;
  }

  void takeDown(int slot) {
    down.set(slot);
  }

  void taint(int slot) {
    tainted.set(slot);
  }

  void damage(int slot, DiskMap map, long block) {
    long row = map.rowIn(block);
    if (row >= 0) {
      badRows.computeIfAbsent(row, key -> new BitSet()).set(slot);
    } else if (badMetadata.get(slot)) {
      taint(slot);
    } else {
      badMetadata.set(slot);
      badRing.set(slot, map.isInRing(block));
    }
  }

  void seenActive(int slot) {
    if (!isExcessive()) {
      down.clear(slot);
    }
  }

  void seenHealthy() {
    complete = isExcessive() ? complete : layouts.get(0).layout();
  }

  /** A healthy array was scrubbed from end to end, with no fault meanwhile. */
  void seenScrubbed() {
    if (!isExcessive()) {
      List.of(tainted, badRing, badMetadata).forEach(BitSet::clear);
      badRows.clear();
    }
  }

  boolean isClean() {
    return !hasRot() && down.isEmpty() && grown(layouts.get(0)).isEmpty();
  }

  boolean hasRot() {
    return !tainted.isEmpty() || !badMetadata.isEmpty() || !badRows.isEmpty();
  }

  /** Whether there is any reason for a slot not to be active. */
  boolean excuses(int slot) {
    return down.get(slot) || tainted.get(slot) || grown(layouts.get(0)).get(slot);
  }

  /** Whether a slot's disk may know nothing of the latest state. */
  boolean isSuspect(int slot) {
    return down.get(slot) || tainted.get(slot);
  }

  /** Whether some disk is sure to know the array's latest state. */
  boolean leavesWitness() {
    BitSet suspects = grown(layouts.get(0));
    suspects.or(down);
    suspects.or(tainted);
    return layouts.get(0).seats().stream()
        .limit(complete.diskCount())
        .anyMatch(
            seat ->
                !suspects.get(seat)
                    && layouts.stream().allMatch(layout -> layout.seats().contains(seat)));
  }

  boolean isExcessive() {
    for (Seating layout : layouts) {
      for (Band band : layout.layout().usedBands()) {
        excessive |= harmed(layout, band, -1).cardinality() > band.parityCount();
        for (long row : badRows.keySet()) {
          excessive |=
              covers(band, row) && harmed(layout, band, row).cardinality() > band.parityCount();
        }
      }
    }
    return excessive;
  }

  /** Whether a block's own disk is harmed there, and more of its row than it has parities. */
  boolean mayBeLost(long block) {
    Seating layout = layouts.get(0);
    BlockPlace place = layout.layout().place(block / chunkRows);
    long row = place.stripe().index() * chunkRows + block % chunkRows;
    BitSet harmed = harmed(layout, place.band(), row);
    return harmed.get(layout.seats().get(place.slot()))
        && harmed.cardinality() > place.band().parityCount();
  }

  private BitSet harmed(Seating layout, Band band, long row) {
    BitSet slots = new BitSet();
    for (Band before : complete.usedBands()) {
      if (covers(before, band.firstStripe() * chunkRows)
          && before.parityCount() < band.parityCount()) {
        slots.or(grown(layout));
      }
    }
    List.of(down, tainted, badRing, badRows.getOrDefault(row, down)).forEach(slots::or);
    slots.and(layout.seatsOf(band.slots()));
    return slots;
  }

  /** The slots that may still have a new parity to compute. */
  private BitSet grown(Seating layout) {
    return layout.seatsOf(
        layout.layout().steps().stream()
            .skip(isGrownFrom(complete, layout.layout()) ? complete.steps().size() : 0)
            .map(Step::slot)
            .toList());
  }

  private boolean covers(Band band, long row) {
    return row >= band.firstStripe() * chunkRows && row < band.endStripe() * chunkRows;
  }

  @Override
  public String toString() {
    return "down %s, tainted %s, metadata %s, rows %s%s"
        .formatted(down, tainted, badMetadata, badRows, excessive ? ", excessive" : "");
  }
}
