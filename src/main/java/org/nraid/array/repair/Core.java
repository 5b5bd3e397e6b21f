package org.nraid.array.repair;

import java.io.IOException;
import org.nraid.array.api.Platform;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.commit.Transactions;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.layout.BlockMap;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Sums;
import org.nraid.store.header.ReshapeState;

/** The lower parts of an open array, which repairs, commands and tasks all work on. */
public record Core(
    Platform platform,
    DeviceSet deviceSet,
    Committer committer,
    Transactions transactions,
    DiskExecutor executor,
    ArrayLocks locks,
    EventLog events,
    RepairQueue repairQueue,
    UnreadableBlocks unreadableBlocks) {
  public BlockMap map() {
    return deviceSet.map();
  }

  /** Gives the volume another size or layout, in a commit of its own. */
  public void resize(BlockMap map, ReshapeState reshape) throws IOException {
    committer.begin();
    deviceSet.change(map, reshape);
    committer.recordGrowth();
  }

  /**
   * A member's first row of a kind in a range, or its end. A disk that is away has only lost rows.
   */
  public long next(int slot, BlockKind kind, long from, long end) {
    Store store = deviceSet.member(slot).readable();
    if (store == null) {
      return kind.matches(Sums.LOST) ? from : end;
    }
    return store.tree().next(kind, from, end);
  }
}
