package org.nraid.array.task;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.repair.RowVerifier;
import org.nraid.array.state.BandScan;
import org.nraid.array.state.Device;
import org.nraid.layout.Band;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.TaskState.Tally;
import org.nraid.stripe.StripeIo;

/**
 * One window of a rebuild: it gives disks the rows that their checksum trees mark as lost. Writes
 * reach those disks all along, so whatever is not marked is right. It needs the commit lock.
 */
final class RebuildWindow {
  private static final int MIN_READ_ROWS = 16;
  private static final int MAX_PASSES = 256;

  /** A commit takes every head away from its stream, so one covers up to 128 MiB of each disk. */
  private static final int MAX_ROWS = 32768;

  private final Core core;
  private final Transaction transaction;
  private final long fromRow;
  private final Band band;
  private final BandScan scan;

  /** The disks of one band that share the reads: its members, or one replacement. */
  private final List<Device> targets;

  /** The member that a replacement is copied from. */
  private final @Nullable Store original;

  private long unreadable;

  /** The window starts where the rebuild of one disk stands, and takes along those beside it. */
  RebuildWindow(Core core, Device lead) throws IOException {
    this.core = core;
    transaction = core.transactions().forUpkeep();
    fromRow = lead.rebuildRange().nextRow();
    band = Objects.requireNonNull(core.map().bandAt(lead.slot(), fromRow));
    scan = new BandScan(core.deviceSet(), band);
    boolean copies = lead.role() == DiskEntry.Role.REPLACEMENT;
    original = copies ? core.member(lead.slot()).readable() : null;
    targets =
        copies
            ? List.of(lead)
            : band.slots().stream().map(core::member).filter(Device::isTarget).toList();
  }

  /** Ends early, after some work, once someone else wants the disks. Returns its rows. */
  int run(int maxRows, Consumer<Tally> tally) throws IOException {
    long bandEnd = core.map().endRow(band);
    int budget = Math.min(maxRows, MAX_ROWS);
    int worked = 0;
    transaction.loadLeaves(fromRow);
    long row = firstLost(fromRow, bandEnd);
    for (int pass = 0;
        row < bandEnd
            && worked < budget
            && pass < MAX_PASSES
            && (worked == 0 || !core.locks().isCommitLockWanted());
        pass++) {
      transaction.streamUpTo(row);
      long end = skip(row, bandEnd);
      if (end == row) {
        end = readEnd(row, Math.min(bandEnd, RowVerifier.windowEnd(band, row, budget - worked)));
        restore(row, end);
        worked += (int) (end - row);
      }
      row = firstLost(end, bandEnd);
    }
    transaction.commit();
    core.committer().requireCommittable();
    for (Device target : targets) {
      if (target.isLinked()) {
        target.advanceRebuild(row, row == bandEnd);
      }
    }
    tally.accept(new Tally(0, 0, unreadable, transaction.writtenRows()));
    return worked;
  }

  private long firstLost(long row, long end) {
    long first = end;
    for (Device target : targets) {
      first = firstLost(target, row, first);
    }
    return first;
  }

  private static long firstLost(Device target, long row, long end) {
    Store store = target.store();
    long stop = Math.min(end, target.rebuildRange().endRow());
    long from = Math.max(row, target.rebuildRange().nextRow());
    long first = store == null ? stop : store.tree().next(BlockKind.LOST, from, stop);
    return first < stop ? first : end;
  }

  /** Passes over rows that were never written or cannot be had, and returns their end. */
  private long skip(long row, long bandEnd) throws IOException {
    long zeros = scan.zerosEnd(row, bandEnd);
    long hopeless = scan.hopelessEnd(row, bandEnd);
    if (original != null) {
      zeros = Math.max(zeros, original.tree().next(BlockKind.NOT_HOLE, row, bandEnd));
      hopeless = original.tree().next(BlockKind.NOT_LOST, row, hopeless);
    }
    if (zeros == row) {
      unreadable += hopeless - row;
      return hopeless;
    }
    long end = zeros;
    transaction.makeRoom(0);
    for (Device target : targets) {
      long first = firstLost(target, row, end);
      if (first < end) {
        transaction.edit(target, change -> change.fillWithHoles(first, end));
      }
    }
    return end;
  }

  /** Where to stop reading: at holes, or where no target lacks rows any more. */
  private long readEnd(long row, long limit) {
    long lacking = row;
    for (Device target : targets) {
      Store store = target.store();
      if (store != null) {
        lacking = Math.max(lacking, store.tree().next(BlockKind.NOT_LOST, row, limit));
      }
    }
    long data = row;
    for (int slot : sources(row, limit)) {
      data = Math.max(data, core.next(slot, BlockKind.HOLE, row, limit));
    }
    return Math.min(limit, Math.max(row + MIN_READ_ROWS, Math.min(lacking, data)));
  }

  private List<Integer> sources(long row, long end) {
    if (original != null) {
      return List.of(targets.get(0).slot());
    }
    return band.slots().stream()
        .filter(slot -> transaction.holds(slot, row, end))
        .limit(band.dataCount())
        .toList();
  }

  private void restore(long firstRow, long endRow) throws IOException {
    List<Integer> sources = sources(firstRow, endRow);
    transaction.readAhead(
        band,
        sources,
        firstRow,
        (int) (endRow - firstRow),
        device -> device.loadLeaf(endRow, false));
    for (long row = firstRow; row < endRow; ) {
      int rowCount = transaction.spanRows(band, row, endRow);
      restoreSpan(core.map().stripeAt(band, row), row, rowCount);
      row += rowCount;
    }
  }

  private void restoreSpan(Stripe stripe, long row, int rowCount) throws IOException {
    transaction.makeRoom(rowCount);
    List<Device> lacking = new ArrayList<>();
    BitSet columns = new BitSet();
    for (Device target : targets) {
      if (firstLost(target, row, row + rowCount) < row + rowCount) {
        lacking.add(target);
        columns.set(stripe.columnOf(target.slot()));
      }
    }
    if (lacking.isEmpty()) {
      return;
    }
    lacking.sort(Comparator.comparingInt(target -> stripe.columnOf(target.slot())));
    Bytes[] blocks = fetch(new StripeIo(transaction, stripe, row, rowCount), columns);
    if (blocks != null) {
      for (int index = 0; index < blocks.length; index++) {
        write(lacking.get(index), row, blocks[index]);
      }
    } else if (rowCount > 1) {
      for (int index = 0; index < rowCount; index++) {
        restoreSpan(stripe, row + index, 1);
      }
    } else {
      for (int column = 0; column < stripe.dataCount(); column++) {
        if (columns.get(column) || transaction.read(stripe.slot(column), row, 1) == null) {
          unreadable++;
          core.unreadableBlocks().add(core.map().blockAt(band, row, column));
        }
      }
    }
  }

  private Bytes @Nullable [] fetch(StripeIo io, BitSet columns) {
    if (original == null) {
      return io.reconstruct(columns);
    }
    Bytes blocks = io.read(columns.nextSetBit(0));
    return blocks == null ? null : new Bytes[] {blocks};
  }

  private void write(Device target, long row, Bytes blocks) {
    // After a failed flush, the host's cache can show blocks that the disk never got.
    if (target.rebuildRange().catchingUp() && target.errors().counts().write() == 0) {
      Bytes scratch = transaction.scratch(blocks.blockCount());
      transaction.edit(target, change -> change.writeIfDifferent(row, blocks, scratch));
    } else {
      transaction.edit(target, change -> change.write(row, blocks));
    }
  }
}
