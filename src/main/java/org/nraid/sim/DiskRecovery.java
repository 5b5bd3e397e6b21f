package org.nraid.sim;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.nraid.layout.Band;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.sim.CountingDisks.Access;

/**
 * Fills a new, empty disk from the others, row by row.
 *
 * <p>Where too few of them are left it keeps its zeros, which become the content of its data
 * blocks. The row's parities then describe data that is gone, so they count as lost until all the
 * data disks work and they can be computed again.
 */
record DiskRecovery(Geometry geometry, CountingDisks disks, int slot) {
  void run() {
    for (Band band : geometry.layout().usedBands()) {
      if (band.parityCount() > 0 && band.slots().contains(slot)) {
        restore(band);
      }
    }
  }

  /**
   * Blank rows with their parities in the same places and states take the same accesses and move
   * only zeros. Working out one of each kind spares a large array 100 GB of arithmetic on them.
   */
  private void restore(Band band) {
    Map<List<Integer>, List<Access>> blankRows = new HashMap<>();
    for (long index = band.firstStripe(); index < band.endStripe(); index++) {
      Stripe stripe = band.stripe(index);
      for (int offset = 0; offset < geometry.rowCount(stripe); offset++) {
        long row = geometry.firstRow(stripe) + offset;
        if (!disks.isBlank(row)) {
          restore(stripe, row);
          continue;
        }
        List<Integer> kind = parityStates(stripe, row);
        List<Access> accesses = blankRows.get(kind);
        if (accesses == null) {
          blankRows.put(kind, disks.record(() -> restore(stripe, row)));
        } else {
          disks.replay(accesses, row);
        }
      }
    }
  }

  private void restore(Stripe stripe, long row) {
    BitSet own = new BitSet();
    own.set(stripe.columnOf(slot));
    if (isDecodable(stripe, row, own)) {
      compute(stripe, row, own);
    } else if (stripe.dataCount() > 1) {
      abandon(stripe, row);
    }
  }

  private void abandon(Stripe stripe, long row) {
    if (stripe.columnOf(slot) >= stripe.dataCount()) {
      disks.lose(slot, row);
      return;
    }
    BitSet parities = new BitSet();
    for (int column = stripe.dataCount(); column < stripe.columnCount(); column++) {
      disks.lose(stripe.slot(column), row);
      parities.set(column, disks.isWritable(stripe.slot(column)));
    }
    if (!parities.isEmpty() && isDecodable(stripe, row, parities)) {
      compute(stripe, row, parities);
    }
  }

  private boolean isDecodable(Stripe stripe, long row, BitSet wanted) {
    int sourceCount = 0;
    for (int column = 0; column < stripe.columnCount(); column++) {
      if (!wanted.get(column) && disks.seemsReadable(stripe.slot(column), row, 1)) {
        sourceCount++;
      }
    }
    return sourceCount >= stripe.dataCount();
  }

  private void compute(Stripe stripe, long row, BitSet wanted) {
    Bytes[] blocks = Objects.requireNonNull(disks.stripeIo(stripe, row).reconstruct(wanted));
    int[] columns = wanted.stream().toArray();
    for (int index = 0; index < columns.length; index++) {
      disks.write(stripe.slot(columns[index]), row, blocks[index]);
    }
  }

  /** The slot of each parity, complemented where it cannot be read. */
  private List<Integer> parityStates(Stripe stripe, long row) {
    List<Integer> states = new ArrayList<>(stripe.parityCount());
    for (int column = stripe.dataCount(); column < stripe.columnCount(); column++) {
      int holder = stripe.slot(column);
      states.add(disks.seemsReadable(holder, row, 1) ? holder : ~holder);
    }
    return states;
  }
}
