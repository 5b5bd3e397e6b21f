package org.nraid.array.repair;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.nraid.array.state.Device;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.SlotTable;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.tree.Tree;

/**
 * Finds the readable data that has less redundancy than its zone should give: where a disk is away
 * or not yet rebuilt, a row is marked as lost, or a block is known to be bad. It reads a bounded
 * number of pages, and errs on the safe side past that. Its user holds commits off.
 */
public final class Exposure {
  private static final int MAX_RUNS = 256;
  private static final int PAGES_PER_LEVEL = 16;

  private final SlotTable slotTable;
  private final RepairQueue repairQueue;
  private final Map<Band, Integer> margins = new HashMap<>();
  private long blockCount;
  private int runCount;

  public Exposure(SlotTable slotTable, RepairQueue repairQueue) {
    this.slotTable = slotTable;
    this.repairQueue = repairQueue;
    for (Band band : slotTable.map().layout().usedBands()) {
      long end = slotTable.map().endRow(band);
      for (long row = slotTable.map().firstRow(band); row < end; ) {
        row = addRun(band, row, end);
      }
    }
    addBadBlocks();
  }

  public long bytes() {
    return blockCount * BLOCK_BYTES;
  }

  /**
   * How many more disks every row of a band can lose, at most. A band of a later layout counts as
   * the weakest of this one.
   */
  public int margin(Band band) {
    int margin = band.parityCount();
    for (Map.Entry<Band, Integer> known : margins.entrySet()) {
      boolean applies =
          known.getKey().equals(band) || !slotTable.map().layout().usedBands().contains(band);
      margin = applies ? Math.min(margin, known.getValue()) : margin;
    }
    return margin;
  }

  /** Adds the rows, from one on, that lack the same disks; returns their end. */
  private long addRun(Band band, long row, long bandEnd) {
    boolean coarse = runCount > MAX_RUNS;
    long end = bandEnd;
    int markedCount = 0;
    List<Tree> present = new ArrayList<>();
    for (int slot : band.slots()) {
      Device device = slotTable.members().get(slot);
      Store store = device.readable();
      RebuildRange range = device.rebuildRange();
      if (range.overlaps(row, row + 1)) {
        end = Math.min(end, range.endRow());
      } else if (store != null) {
        end = range.isOpen() && range.nextRow() > row ? Math.min(end, range.nextRow()) : end;
        long lost =
            repairQueue.isRiddled(device) ? row : store.tree().next(BlockKind.LOST, row, end);
        if (lost == row || (coarse && lost < end)) {
          markedCount++;
          long found = store.tree().next(BlockKind.NOT_LOST, row, end);
          end = coarse || found == row ? end : found;
        } else {
          present.add(store.tree());
          end = lost;
        }
      }
    }
    if (present.size() < band.slots().size()) {
      runCount += markedCount > 0 ? 1 : 0;
      margins.merge(band, present.size() - band.dataCount(), Math::min);
      blockCount += readableBlocks(band, new Interval(row, end), present, markedCount > 0);
    }
    return end;
  }

  private static long readableBlocks(Band band, Interval rows, List<Tree> present, boolean marked) {
    int dataCount = band.dataCount();
    if (marked && present.size() >= dataCount) {
      // With the next loss even the zeros of such rows give EIO, so they count too.
      return rows.length() * dataCount;
    }
    long stored = present.stream().mapToLong(tree -> tree.countData(rows, PAGES_PER_LEVEL)).sum();
    int share = present.size() >= dataCount ? present.size() : band.slots().size();
    return (stored * dataCount + share - 1) / share;
  }

  private void addBadBlocks() {
    Map<Band, Map<Long, Integer>> counts = new HashMap<>();
    for (RepairQueue.Spot spot : repairQueue.known()) {
      Device device = spot.device();
      Store store = device.readable();
      Band band = store == null ? null : slotTable.map().bandAt(device.slot(), spot.row());
      if (store != null && band != null && !store.tree().isMarkedLost(spot.row())) {
        counts.computeIfAbsent(band, key -> new HashMap<>()).merge(spot.row(), 1, Integer::sum);
      }
    }
    counts.forEach(
        (band, rows) -> {
          margins.put(
              band,
              Math.min(slotTable.margin(band), margin(band)) - Collections.max(rows.values()));
          blockCount += (long) rows.size() * band.dataCount();
        });
  }
}
