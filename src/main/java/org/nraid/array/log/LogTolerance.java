package org.nraid.array.log;

import org.jspecify.annotations.Nullable;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.layout.Band;
import org.nraid.store.Store;

/** How many more disks an open log can lose. It reads nothing, and takes no lock. */
public final class LogTolerance {
  private LogTolerance() {}

  /**
   * Caps a zone's tolerance while some member lacks the log. A log in doubt fails the whole array,
   * so the cap is the same for every zone.
   */
  public static int cap(SlotTable slotTable, int tolerance) {
    return slotTable.map().bandsFrom(0).stream()
        .filter(band -> isLackedIn(slotTable, band))
        .mapToInt(band -> margin(slotTable, band))
        .reduce(tolerance, Math::min);
  }

  /** Whether some disk that should hold a share of the log does not. */
  public static boolean isReduced(SlotTable slotTable) {
    return slotTable.map().bandsFrom(0).stream().anyMatch(band -> isLackedIn(slotTable, band));
  }

  private static boolean isLackedIn(SlotTable slotTable, Band band) {
    return band.slots().stream().map(slotTable.members()::get).anyMatch(Device::lacksLog);
  }

  /** Whether a crash would find the log in doubt without the disk in a slot, and not with it. */
  static boolean needs(SlotTable slotTable, int slot) {
    Band band = bandOf(slotTable, slot);
    return band != null
        && storeWithLog(slotTable.members().get(slot)) != null
        && margin(slotTable, band) == 0;
  }

  /** The band with which a slot shares its parts of the log; null if it holds none. */
  static @Nullable Band bandOf(SlotTable slotTable, int slot) {
    return slotTable.map().bandsFrom(0).stream()
        .filter(band -> band.slots().contains(slot))
        .findFirst()
        .orElse(null);
  }

  /** Null for a member that is lost, or that has joined too late for the log. */
  static @Nullable Store storeWithLog(Device member) {
    return member.lacksLog() ? null : member.readable();
  }

  /** That of one of the bands that hold the log; negative when it has lost too many. */
  static int margin(SlotTable slotTable, Band band) {
    int margin = band.parityCount();
    for (int slot : band.slots()) {
      margin -= storeWithLog(slotTable.members().get(slot)) == null ? 1 : 0;
    }
    return margin;
  }
}
