package org.nraid.array.membership;

import java.io.IOException;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.state.BandScan;
import org.nraid.array.state.Device;
import org.nraid.layout.Band;

/**
 * Marks as lost the rows that a returning disk has missed, so that a rebuild visits just those.
 *
 * <p>A write touches its data column and every parity. So if k other disks of a band are there, at
 * least one of them bears the stamp of each write that the returning disk missed. With fewer, all
 * of the band is in doubt.
 *
 * <p>There may be millions of such ranges. It takes them one by one, and lets the volume go on
 * between its commits.
 */
record Resync(Core core, Device device) {
  /** So many rows hang on one node of a tree, which takes a seek on every disk to read. */
  private static final long NODE_ROWS = 1020L * 510;

  private static final int NODES_PER_COMMIT = 16;

  /** The disk is linked, and is not read until this has cleared its {@code missedSeq}. */
  void mark() throws IOException {
    device.haltRebuild(false);
    long usedRows = core.map().usedRows(device.slot());
    if (device.missedSeq() > core.reshape().lastMoveSeq()) {
      for (Band band : core.layout().usedBands()) {
        long end = band.slots().contains(device.slot()) ? core.map().endRow(band) : 0;
        for (long row = core.map().firstRow(band); row < end && device.isLinked(); ) {
          row = markSome(band, row, end);
          core.locks().giveWay();
        }
      }
    } else if (usedRows > 0) {
      // A reshape moves holes without a trace on the disks that are there.
      Transaction transaction = core.transactions().forUpkeep();
      markLost(0, usedRows, transaction);
      transaction.commit();
    }
    if (device.isLinked()) {
      device.finishMarking();
    }
  }

  /** Marks the ranges under a few nodes, and returns the row to go on from. */
  private long markSome(Band band, long firstRow, long bandEnd) throws IOException {
    Transaction transaction = core.transactions().forUpkeep();
    BandScan scan = new BandScan(core.deviceSet(), band);
    long row = firstRow;
    for (int nodes = 0; nodes < NODES_PER_COMMIT && row < bandEnd; ) {
      long first = scan.firstChanged(device.missedSeq(), row, bandEnd);
      long end = scan.changedEnd(device.missedSeq(), first, bandEnd);
      if (first < end) {
        transaction.makeRoom(0);
        markLost(first, end, transaction);
      }
      nodes += end / NODE_ROWS > row / NODE_ROWS ? 1 : 0;
      row = end;
    }
    transaction.commit();
    return row;
  }

  private void markLost(long firstRow, long endRow, Transaction transaction) {
    device.catchUpOn(firstRow, endRow);
    transaction.edit(device, change -> change.fillWithLost(firstRow, endRow));
  }
}
