package org.nraid.array.volume;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.state.Device;
import org.nraid.layout.Band;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.BadBlocks;
import org.nraid.stripe.StripeIo;

/**
 * Writes rows of the volume, and decides what becomes of a write whose parity cannot be computed
 * because too much of its row cannot be read. A <em>dependent</em> is another block of that row
 * which the old parity would still give if the read errors passed.
 *
 * <table>
 *   <caption>The first row that applies decides</caption>
 *   <tr><th>The row has<th>The write is
 *   <tr><td>a dependent, unless a new write meets damage that was already reported<td>held back
 *   <tr><td>a disk for every written block<td>stored, and the parity is marked as lost
 *   <tr><td>a read error that may pass, and no flush is waiting<td>held back
 *   <tr><td>anything else<td>dropped: with the parity lost, the block gives EIO, not its old value
 * </table>
 */
final class RowWriter {
  /**
   * The circumstances of a write.
   *
   * @param isNew whether it is tried for the first time
   * @param isDue whether a flush waits for it
   */
  record Attempt(boolean isNew, boolean isDue) {}

  private final Core core;
  private final Transaction transaction;
  private final Attempt attempt;

  /** The blocks of the volume that were not written, and are worth another try. */
  final List<Long> heldBlocks = new ArrayList<>();

  /** The unreadable blocks for whose sake others were held back. */
  final List<Long> dependentBlocks = new ArrayList<>();

  private boolean dropped;

  RowWriter(Core core, Transaction transaction, Attempt attempt) {
    this.core = core;
    this.transaction = transaction;
    this.attempt = attempt;
  }

  /** Whether some block was given up. */
  boolean hasDropped() {
    return dropped;
  }

  /** Writes the same rows of some data columns. */
  void write(Band band, long row, int rowCount, @Nullable Bytes[] data) throws IOException {
    transaction.makeRoom(rowCount);
    StripeIo io = stripeIo(band, row, rowCount);
    if (io.tryWrite(data)) {
      dropped |= !io.keeps(data);
    } else if (rowCount == 1) {
      writeDamaged(band, row, data);
    } else {
      for (int index = 0; index < rowCount; index++) {
        write(band, row + index, 1, io.rowOf(data, index));
      }
    }
  }

  private StripeIo stripeIo(Band band, long row, int rowCount) {
    return new StripeIo(transaction, core.map().stripeAt(band, row), row, rowCount);
  }

  private void writeDamaged(Band band, long row, @Nullable Bytes[] data) {
    Stripe stripe = core.map().stripeAt(band, row);
    BitSet good = new BitSet();
    BitSet unread = new BitSet();
    for (int column = 0; column < stripe.columnCount(); column++) {
      BadBlocks.Kind fault = transaction.probe(stripe.slot(column), row);
      good.set(column, fault == null);
      unread.set(column, fault == BadBlocks.Kind.UNREAD);
    }
    StripeIo io = stripeIo(band, row, 1);
    boolean enough = good.cardinality() >= stripe.dataCount();
    if (enough && io.tryWrite(data)) {
      dropped |= !io.keeps(data);
      return;
    }
    List<Long> dependents = new ArrayList<>();
    boolean reported = false;
    for (int column = 0; column < data.length; column++) {
      long block = core.map().blockAt(band, row, column);
      int others = good.cardinality() + unread.cardinality() - (unread.get(column) ? 1 : 0);
      if (block >= 0
          && data[column] == null
          && !good.get(column)
          && !unread.isEmpty()
          && others >= data.length) {
        dependents.add(block);
      }
      reported |=
          !good.get(column)
              && (core.unreadableBlocks().contains(block)
                  || isMarkedLost(stripe.slot(column), row));
    }
    boolean homeless = !io.homeless(data).isEmpty();
    boolean flickers = enough && !transaction.mayAbandon(row);
    if (flickers
        || (!dependents.isEmpty() && !(attempt.isNew() && reported))
        || (homeless && !unread.isEmpty() && !attempt.isDue())) {
      dependentBlocks.addAll(dependents);
      hold(band, row, data);
    } else {
      io.writeWithoutParity(data);
      dropped |= homeless;
    }
  }

  /** A rebuild has been past such a block, and has reported that it could not be had. */
  private boolean isMarkedLost(int slot, long row) {
    Device member = core.member(slot);
    Store store = member.readable();
    return store != null
        && !member.rebuildRange().overlaps(row, row + 1)
        && store.tree().isMarkedLost(row);
  }

  private void hold(Band band, long row, @Nullable Bytes[] data) {
    for (int column = 0; column < data.length; column++) {
      if (data[column] != null) {
        heldBlocks.add(core.map().blockAt(band, row, column));
      }
    }
  }
}
