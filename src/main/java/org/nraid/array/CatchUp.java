package org.nraid.array;

import java.io.IOException;
import java.util.Map;
import org.nraid.layout.Band;
import org.nraid.store.Gap;
import org.nraid.store.Tree;

/**
 * Marks as lost the rows that a returning disk has missed, so that a rebuild visits just those.
 *
 * <p>A write touches its data column and every parity. So if k other disks of a band are there, at
 * least one of them bears the stamp of each write that the returning disk missed. With fewer, all
 * of the band is in doubt.
 */
final class CatchUp {
  private CatchUp() {}

  /** The disk is linked, and is not read until this has cleared its {@code missedSeq}. */
  static void mark(Engine engine, Device device) throws IOException {
    Roster roster = engine.roster;
    RangeSet missed = new RangeSet();
    for (Band band : roster.layout().usedBands()) {
      if (band.slots().contains(device.slot)) {
        Survey survey = new Survey(roster, band);
        Tree.Rows rows = new Tree.Rows(roster.firstRow(band), roster.endRow(band));
        if (!survey.hasQuorum()) {
          missed.add(rows.first(), rows.end());
        }
        for (Tree tree : survey.trees()) {
          tree.changedSince(
              device.missedSeq, rows, range -> missed.add(range.first(), range.end()));
        }
      }
    }
    Transaction transaction = Transaction.forUpkeep(engine);
    Gap gap = device.gap.withHalted(false);
    for (Map.Entry<Long, Long> range : missed.endsByFirst().entrySet()) {
      transaction.makeRoom(0);
      gap = gap.including(range.getKey(), range.getValue());
      device.gap = gap;
      transaction.edit(device, change -> change.fillWithLost(range.getKey(), range.getValue()));
    }
    transaction.commit();
    if (device.isLinked()) {
      device.gap = gap;
      device.missedSeq = 0;
      roster.markUnrecorded();
      roster.refresh();
    }
  }
}
