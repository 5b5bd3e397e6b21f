package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.commit.Transactions;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.BandScan;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.Band;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Extent;
import org.nraid.layout.Interval;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Format;
import org.nraid.stripe.StripeIo;

/**
 * Turns a range of the volume into holes. Stripes that it covers whole are marked in the checksum
 * trees. In the others it writes zeros, which are stored as holes and keep the parity right.
 */
public final class Discard {
  private static final Bytes ZEROS = Bytes.allocate(Format.MAX_CHUNK_BYTES);

  private final Core core;
  private final Transaction transaction;
  private final RowWriter rows;
  private final long firstBlock;
  private final long endBlock;

  /** Whether to free space even under holes, where a failed commit may have written. */
  private final boolean thorough;

  private Discard(
      Core core, Transaction transaction, long firstBlock, long endBlock, boolean thorough) {
    this.core = core;
    this.transaction = transaction;
    this.firstBlock = firstBlock;
    this.endBlock = endBlock;
    this.thorough = thorough;
    rows = new RowWriter(core, transaction, new RowWriter.Attempt(true, false));
  }

  /** Discards blocks on the disks and in the cache. It needs the writing and commit locks. */
  static void run(Core core, WriteCache cache, long firstBlock, long endBlock) throws IOException {
    core.locks().requireWritingLock();
    Transactions transactions = core.transactions();
    try {
      new Discard(
              core, transactions.forVolume(), firstBlock, endBlock, core.committer().isHostFull())
          .commit();
    } catch (NoSpaceException e) {
      new Discard(core, transactions.frugal(), firstBlock, endBlock, true).commit();
    }
    core.committer().noteWrite();
    cache.discard(firstBlock, endBlock);
    core.unreadableBlocks().forget(firstBlock, endBlock);
  }

  /** Clears what the layout has past the volume's end. Nothing in the cache lies there. */
  public static void clearHidden(Core core) throws IOException {
    long first = core.map().blockCount();
    long end = first + core.map().hiddenBlockCount();
    new Discard(core, core.transactions().forVolume(), first, end, false).commit();
  }

  private void commit() throws IOException {

    for (Band band : core.layout().usedBands()) {
      clear(band);
    }
    if (thorough) {
      UnusedRows.free(core.deviceSet(), transaction);
    }
    transaction.commit();
    if (rows.hasDropped() || !rows.heldBlocks.isEmpty()) {
      throw new UnavailableException("the range has a block whose stripe is past repair");
    }
  }

  private void clear(Band band) throws IOException {
    int chunkRows = core.map().chunkRows();
    List<Interval> touched = new ArrayList<>();
    List<Interval> kept = new ArrayList<>();
    for (Extent extent : core.layout().extents()) {
      if (extent.bands().contains(band)) {
        touched.add(stripesOf(extent.run(), firstBlock, endBlock));
        kept.add(stripesOf(extent.run(), 0, firstBlock));
        kept.add(stripesOf(extent.run(), endBlock, Long.MAX_VALUE));
      }
    }
    for (Interval stripes : Interval.joined(touched)) {
      if (!new BandScan(core.deviceSet(), band).hasQuorum()) {
        throw new UnavailableException("the range lies on disks that are lost; run rebuild first");
      }
      long stripe = stripes.first();
      for (Interval whole : stripes.without(kept)) {
        writeZeros(band, stripe * chunkRows, whole.first() * chunkRows);
        markWhole(band, whole.first(), whole.end());
        stripe = whole.end();
      }
      writeZeros(band, stripe * chunkRows, stripes.end() * chunkRows);
    }
  }

  /** The stripes in which a run has some of these blocks. */
  private Interval stripesOf(ChunkRun run, long first, long end) {
    int chunkRows = core.map().chunkRows();
    long from = Math.max(first, run.firstChunk() * chunkRows);
    long to = Math.min(end, run.endChunk() * chunkRows);
    return from < to
        ? new Interval(run.stripeOf(from / chunkRows), run.stripeOf((to - 1) / chunkRows) + 1)
        : new Interval(0, 0);
  }

  private void markWhole(Band band, long firstStripe, long endStripe) throws IOException {
    long endRow = endStripe * core.map().chunkRows();
    if (!thorough
        && band.slots().stream()
            .allMatch(
                slot -> holesEnd(slot, firstStripe * core.map().chunkRows(), endRow) == endRow)) {
      return;
    }
    transaction.makeRoom(0);
    for (int slot : band.slots()) {
      transaction.editSlot(
          slot, change -> change.fillWithHoles(firstStripe * core.map().chunkRows(), endRow));
    }
  }

  private void writeZeros(Band band, long firstRow, long endRow) throws IOException {
    BandScan scan = new BandScan(core.deviceSet(), band);
    for (long row = firstRow; (row = scan.zerosEnd(row, endRow)) < endRow; ) {
      row = writeZerosFrom(band, row, endRow);
      if (rows.hasDropped() || !rows.heldBlocks.isEmpty()) {
        return;
      }
    }
  }

  /** Clears the columns that hold data in one span of rows, and returns the next row. */
  private long writeZerosFrom(Band band, long row, long endRow) throws IOException {
    Stripe stripe = core.map().stripeAt(band, row);
    int rowCount = transaction.spanRows(band, row, endRow);
    BitSet inside = new BitSet();
    for (int column = 0; column < band.dataCount(); column++) {
      long block = core.map().blockAt(band, row, column);
      inside.set(column, block >= firstBlock && block < endBlock);
      if (block >= 0 && block < endBlock) {
        rowCount = (int) Math.min(rowCount, (inside.get(column) ? endBlock : firstBlock) - block);
      }
    }
    @Nullable Bytes[] data = new Bytes[band.dataCount()];
    boolean any = false;
    for (int column : inside.stream().toArray()) {
      if (!isZeros(stripe, column, row, rowCount)) {
        data[column] = ZEROS.slice(0, rowCount * BLOCK_BYTES);
        any = true;
      }
    }
    if (any) {
      rows.write(band, row, rowCount, data);
      return row + rowCount;
    }
    return gainedHolesEnd(band, stripe, row + rowCount, endRow);
  }

  private boolean isZeros(Stripe stripe, int column, long row, int rowCount) throws IOException {
    int slot = stripe.slot(column);
    if (transaction.holds(slot, row, row + rowCount)) {
      return holesEnd(slot, row, row + rowCount) == row + rowCount;
    }
    transaction.makeRoom(0);
    Bytes blocks = new StripeIo(transaction, stripe, row, rowCount).reconstruct(column);
    return blocks != null && blocks.isZero();
  }

  /** Passes over the rows in which the range has only holes, on disks that the band has gained. */
  private long gainedHolesEnd(Band band, Stripe stripe, long row, long endRow) {
    long end = endRow;
    int chunkRows = core.map().chunkRows();
    Interval stripes = new Interval(row / chunkRows, (endRow - 1) / chunkRows + 1);
    for (Extent extent : core.layout().extents()) {
      ChunkRun run = extent.run();
      if (row < end
          && extent.bands().contains(band)
          && stripesOf(run, firstBlock, endBlock).overlaps(stripes)) {
        boolean gained =
            run.laneCount() == 1
                && extent.bands().size() == 1
                && band.isGainedColumn(run.firstLane());
        end = gained ? holesEnd(stripe.slot(run.firstLane()), row, end) : row;
      }
    }
    return end;
  }

  private long holesEnd(int slot, long row, long endRow) {
    return core.next(slot, BlockKind.NOT_HOLE, row, endRow);
  }
}
