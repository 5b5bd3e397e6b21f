package org.nraid.array.log;

import org.jspecify.annotations.Nullable;
import org.nraid.array.state.Device;
import org.nraid.array.state.Lineup;
import org.nraid.layout.Band;
import org.nraid.store.Store;

/** How many more disks an open log can lose. It reads nothing, and takes no lock. */
public final class LogTolerance {
  private LogTolerance() {}

  /** Null for a member that is lost, or that has joined too late for the log. */
  static @Nullable Store storeWithLog(Device member) {
    return member.lacksLog() ? null : member.readable();
  }

  /** That of one of the bands that hold the log; negative when it has lost too many. */
  static int margin(Lineup lineup, Band band) {
    int margin = band.parityCount();
    for (int slot : band.slots()) {
      margin -= storeWithLog(lineup.members().get(slot)) == null ? 1 : 0;
    }
    return margin;
  }
}
