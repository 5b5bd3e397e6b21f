package org.nraid.array.repair;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.nraid.array.api.Status;
import org.nraid.array.state.BandScan;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.layout.Band;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Extent;
import org.nraid.layout.Interval;
import org.nraid.layout.rule.Stripe;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;

/**
 * Lists the ranges of the volume that are known to give EIO: the data blocks that are lost in rows
 * with too few others, and the blocks that were tried in vain. Its user holds commits off.
 */
public final class UnreadableRanges {
  /** Lost disks of terabytes leave millions of ranges, one for each chunk. */
  static final int MAX_RANGES = 16384;

  private static final int MAX_STEPS = 16 * MAX_RANGES;

  private final DeviceSet deviceSet;

  /** Ranges mostly come in order, so they are sorted only when they are asked for. */
  private final List<Interval> blocks = new ArrayList<>();

  private int steps;
  private boolean truncated;

  public UnreadableRanges(DeviceSet deviceSet, UnreadableBlocks unreadableBlocks) {
    this.deviceSet = deviceSet;
    deviceSet.layout().usedBands().forEach(this::scan);
    unreadableBlocks.list().forEach(block -> add(block, block + 1));
  }

  /** The advice for unreadable ranges. A zone past its tolerance takes no write or discard. */
  public static String cure(DeviceSet deviceSet) {
    String cure = "overwrite or discard the ranges that the status lists";
    boolean isPastTolerance = deviceSet.slotTable().margin(deviceSet.layout()) < 0;
    return isPastTolerance ? "rebuild the lost disks, and then " + cure : cure;
  }

  public List<Status.Range> ranges() {
    return Interval.joined(blocks).stream()
        .limit(MAX_RANGES)
        .map(r -> new Status.Range(r.first() * BLOCK_BYTES, r.length() * BLOCK_BYTES))
        .toList();
  }

  public boolean isTruncated() {
    return truncated || (blocks.size() > MAX_RANGES && Interval.joined(blocks).size() > MAX_RANGES);
  }

  private void scan(Band band) {
    BandScan scan = new BandScan(deviceSet, band);
    long end = deviceSet.map().endRow(band);
    for (long row = deviceSet.map().firstRow(band); row < end && hasRoom(); ) {
      long decodable = scan.decodableEnd(row, end);
      row = decodable > row ? decodable : addRun(band, row, end);
    }
  }

  private boolean hasRoom() {
    truncated |= ++steps > MAX_STEPS || blocks.size() > MAX_RANGES;
    return !truncated;
  }

  /** Adds an undecodable run of rows that lack the same disks, and returns its end. */
  private long addRun(Band band, long firstRow, long bandEnd) {
    BitSet lostSlots = new BitSet();
    long end = bandEnd;
    for (int slot : band.slots()) {
      Store store = deviceSet.member(slot).readable();
      long present = store == null ? end : store.tree().next(BlockKind.NOT_LOST, firstRow, end);
      lostSlots.set(slot, present > firstRow);
      end =
          store == null || present > firstRow
              ? present
              : store.tree().next(BlockKind.LOST, firstRow, end);
    }
    int chunkRows = deviceSet.map().chunkRows();
    boolean all = lostSlots.cardinality() == band.slots().size();
    for (long row = firstRow; row < end && hasRoom(); ) {
      long wholeStripes = all && row % chunkRows == 0 ? (end - row) / chunkRows : 0;
      if (wholeStripes > 0 && addWhole(band, row / chunkRows, wholeStripes)) {
        row += wholeStripes * chunkRows;
        continue;
      }
      long count = Math.min(end - row, deviceSet.map().leftInChunk(row));
      Stripe stripe = deviceSet.map().stripeAt(band, row);
      for (int column = 0; column < stripe.dataCount(); column++) {
        if (lostSlots.get(stripe.slot(column))) {
          long block = deviceSet.map().blockAt(band, row, column);
          add(block, block + count);
        }
      }
      row += count;
    }
    return Math.max(end, firstRow + 1);
  }

  /** Adds many stripes at once, unless they take turns with those of other bands. */
  private boolean addWhole(Band band, long firstStripe, long stripeCount) {
    boolean added = false;
    int chunkRows = deviceSet.map().chunkRows();
    for (Extent extent : deviceSet.layout().extents()) {
      if (extent.bands().equals(List.of(band))) {
        ChunkRun part = extent.run().in(firstStripe, firstStripe + stripeCount);
        add(part.firstChunk() * chunkRows, part.endChunk() * chunkRows);
        added = true;
      }
    }
    return added;
  }

  /** Leaves out what is no part of the volume. */
  private void add(long firstBlock, long endBlock) {
    if (firstBlock >= 0) {
      new Interval(firstBlock, Math.min(endBlock, deviceSet.map().blockCount())).appendTo(blocks);
    }
  }
}
