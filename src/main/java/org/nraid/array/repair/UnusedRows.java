package org.nraid.array.repair;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Interval;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;

/**
 * Makes holes of the rows that are in no band. Nothing reads them, but they may hold what has moved
 * away or be marked as lost, and a band that takes them in expects zeros.
 */
public final class UnusedRows {
  private static final long FIRST_REACH_ROWS = 1024;

  private UnusedRows() {}

  private record Part(Device device, Interval rows) {}

  /** Takes as many commits as it needs. */
  public static void clear(Core core) throws IOException {
    Transaction transaction = core.transactions().forUpkeep();
    for (Part part : of(core.deviceSet(), core.map())) {
      transaction.makeRoom(0);
      clear(part.device, part.rows, transaction);
    }
    transaction.commit();
  }

  /**
   * Also frees the room of those that are holes already: a commit that was cut short may have
   * written there. It leaves the last commit to the caller.
   */
  public static void free(DeviceSet deviceSet, Transaction transaction) throws IOException {
    for (Part part : of(deviceSet, deviceSet.map())) {
      transaction.makeRoom(0);
      transaction.edit(
          part.device, change -> change.fillWithHoles(part.rows.first(), part.rows.end()));
    }
  }

  /** Clears them for the map that a commit is about to set. False if the commit lacks room. */
  public static boolean tryClear(DeviceSet deviceSet, BlockMap map, Transaction transaction) {
    for (Part part : of(deviceSet, map)) {
      if (!transaction.hasRoom(0)) {
        return false;
      }
      clear(part.device, part.rows, transaction);
    }
    return true;
  }

  private static List<Part> of(DeviceSet deviceSet, BlockMap map) {
    List<Part> parts = new ArrayList<>();
    for (Device device : deviceSet.writable()) {
      Interval all = new Interval(0, device.rowCount());
      all.without(map.rowsOf(device.slot())).forEach(rows -> parts.add(new Part(device, rows)));
    }
    return parts;
  }

  /** Makes holes of some rows with one fill, which leaves out long runs that are holes. */
  public static void clear(Device device, Interval rows, Transaction transaction) {
    Store store = device.store();
    if (store != null && store.tree().has(BlockKind.NOT_HOLE, rows.first(), rows.end())) {
      long first = store.tree().next(BlockKind.NOT_HOLE, rows.first(), rows.end());
      long reach = FIRST_REACH_ROWS;
      while (store.tree().has(BlockKind.NOT_HOLE, first + reach, rows.end())) {
        reach *= 2;
      }
      long end = Math.min(rows.end(), first + reach);
      transaction.edit(device, change -> change.fillWithHoles(first, end));
    }
  }
}
