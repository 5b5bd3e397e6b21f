package org.nraid.array.repair;

import java.io.IOException;
import java.util.List;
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

  /** Takes as many commits as it needs, and leaves the last to the caller. */
  public static void clear(DeviceSet deviceSet, Transaction transaction) throws IOException {
    for (Device device : deviceSet.writable()) {
      for (Interval rows : of(device, deviceSet.map())) {
        transaction.makeRoom(0);
        clear(device, rows, transaction);
      }
    }
  }

  /**
   * The same, and it also frees the room of those that are holes already: a commit that was cut
   * short may have written there.
   */
  public static void free(DeviceSet deviceSet, Transaction transaction) throws IOException {
    for (Device device : deviceSet.writable()) {
      for (Interval rows : of(device, deviceSet.map())) {
        transaction.makeRoom(0);
        transaction.edit(device, change -> change.fillWithHoles(rows.first(), rows.end()));
      }
    }
  }

  /**
   * The same for the map that a commit is about to set, as far as that has room. Says whether it
   * had.
   */
  public static boolean tryClear(DeviceSet deviceSet, BlockMap map, Transaction transaction) {
    for (Device device : deviceSet.writable()) {
      for (Interval rows : of(device, map)) {
        if (!transaction.hasRoom(0)) {
          return false;
        }
        clear(device, rows, transaction);
      }
    }
    return true;
  }

  private static List<Interval> of(Device device, BlockMap map) {
    return new Interval(0, device.rowCount()).without(map.rowsOf(device.slot()));
  }

  /**
   * Makes holes of some rows by one fill, which spares the disk a discard of those that are holes
   * anyway.
   */
  public static void clear(Device device, Interval rows, Transaction transaction) {
    Store store = device.store();
    long first =
        store == null
            ? rows.end()
            : store.tree().next(BlockKind.NOT_HOLE, rows.first(), rows.end());
    if (store != null && first < rows.end()) {
      long reach = FIRST_REACH_ROWS;
      while (store.tree().next(BlockKind.NOT_HOLE, first + reach, rows.end()) < rows.end()) {
        reach *= 2;
      }
      long end = Math.min(rows.end(), first + reach);
      transaction.edit(device, change -> change.fillWithHoles(first, end));
    }
  }
}
