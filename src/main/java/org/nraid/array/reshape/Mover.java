package org.nraid.array.reshape;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.Transaction;
import org.nraid.array.commit.Transactions;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.volume.Holes;
import org.nraid.array.volume.VolumeReader;
import org.nraid.array.volume.WriteBack;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Goal;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.layout.Route;
import org.nraid.store.DiskEntry;
import org.nraid.store.LayoutCodec;

/**
 * Takes the chunks to the goal that the header records, one commit at a time. It needs the commit
 * lock.
 */
public final class Mover {
  /** What one step did. Its rows count per disk, and are -1 if it must wait. */
  public record Progress(int workedRows, long writtenBlocks) {}

  private final DeviceSet deviceSet;
  private final Committer committer;
  private final Transactions transactions;
  private final WriteBack writeBack;
  private final Holes holes;
  private final DiskAdmission admission;
  private final RepairQueue repairQueue;
  private final EventLog events;
  private final ArrayLocks locks;
  private final ChunkBuffer buffer;

  /** Null until the first step, and after one that has failed. */
  private @Nullable MoveQueue queue;

  private boolean inPlace;

  public Mover(
      DeviceSet deviceSet,
      Committer committer,
      Transactions transactions,
      WriteBack writeBack,
      Holes holes,
      DiskAdmission admission,
      RepairQueue repairQueue,
      EventLog events,
      ArrayLocks locks,
      VolumeReader reader) {
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.transactions = transactions;
    this.writeBack = writeBack;
    this.holes = holes;
    this.admission = admission;
    this.repairQueue = repairQueue;
    this.events = events;
    this.locks = locks;
    buffer = new ChunkBuffer(deviceSet, reader);
  }

  public Progress step(int maxRows) throws IOException {
    Goal goal = deviceSet.reshape().goal();
    // A command that has let go of the commit lock relies on the layout, and a replay on the first
    // band.
    if (locks.isAdmittingElsewhere()
        || (writeBack.isLogOpen() && !deviceSet.layout().isRegular())) {
      return new Progress(-1, 0);
    }
    if (goal != null && !deviceSet.layout().isRegular() && goal.chunksLeft(deviceSet.map()) > 0) {
      return move(goal, maxRows);
    }
    if (goal != null) {
      finish(goal);
    }
    return new Progress(0, 0);
  }

  private Progress move(Goal goal, int maxRows) throws IOException {
    buffer.use(writeBack.lendMemory());
    MoveQueue moves = queue;
    queue = null;
    boolean canOverwrite =
        MoveWindow.canOverwrite(deviceSet.writable(), deviceSet.map().chunkRows());
    if (moves == null || inPlace != canOverwrite) {
      inPlace = canOverwrite;
      moves =
          new MoveQueue(
              new Route(goal, deviceSet.map().chunkCount(), inPlace),
              deviceSet.layout().chunkMap());
      clearUnusedRows();
    }
    Transaction transaction = transactions.forStream();

    MoveWindow window = new MoveWindow(deviceSet, holes, buffer, transaction, moves, inPlace);
    Layout moved = fill(window, moves, maxRows);
    boolean cleared = UnusedRows.tryClear(deviceSet, deviceSet.map().on(moved), transaction);
    transaction.commit(moved);
    forgetDamage(window.takenGroups());
    if (!cleared) {
      clearUnusedRows();
    }
    queue = moves;
    return new Progress(window.workedRows(), transaction.writtenRows());
  }

  private Layout fill(MoveWindow window, MoveQueue moves, int maxRows) throws IOException {
    try {
      if (!window.fill(maxRows, locks::isCommitLockWanted)) {
        throw new IOException("the checksums of the stripes to write cannot be read; run scrub");
      }
      if (LayoutCodec.spareBytes(moves.map(), deviceSet.all().stream().map(Device::path).toList())
          < 0) {
        throw MoveQueue.cramped();
      }
      return Layout.listing(
          deviceSet.layout().rule(), deviceSet.layout().firstGroupCounts(), moves.map());
    } catch (IOException e) {
      // The next commit gets another number, so that no page written here can pass for one of its
      // own.
      deviceSet.markUnrecorded();
      throw e;
    }
  }

  private void clearUnusedRows() throws IOException {
    Transaction transaction = transactions.forUpkeep();
    UnusedRows.clear(deviceSet, transaction);
    transaction.commit();
  }

  /** Bad blocks that were written over or left behind no longer cost any redundancy. */
  private void forgetDamage(List<Interval> written) {
    BlockMap map = deviceSet.map();
    repairQueue.forget(
        repairQueue.known().stream()
            .filter(
                spot -> {
                  long group = spot.row() / map.chunkRows();
                  return map.bandAt(spot.device().slot(), spot.row()) == null
                      || written.stream().anyMatch(new Interval(group, group + 1)::overlaps);
                })
            .toList());
  }

  /** The room past the old end joins the volume last, once it reads as zeros. */
  private void finish(Goal goal) throws IOException {
    if (!deviceSet.layout().isRegular()) {
      arrive(goal);
    }
    writeBack.clearHidden();
    committer.begin();
    deviceSet.change(
        new BlockMap(deviceSet.layout(), deviceSet.map().chunkRows()),
        deviceSet.reshape().toward(null));
    committer.recordGrowth();
  }

  private void arrive(Goal goal) throws IOException {
    clearUnusedRows();
    if (!deviceSet.members().stream().allMatch(Device::isLinked)) {
      // The goal takes in rows that an absent disk has not cleared, so that one must miss a move.
      transactions.forStream().commit(deviceSet.layout());
    }
    committer.begin();
    List<Device> leaving =
        deviceSet.all().stream()
            .filter(
                device ->
                    device.role() != DiskEntry.Role.SPARE && !goal.slots().contains(device.slot()))
            .toList();
    committer.rearrange(() -> deviceSet.arriveAt(goal));
    try {
      committer.recordGrowth();
      for (Device device : leaving) {
        committer.confirm();
        admission.erase(device, events);
      }
    } finally {
      leaving.forEach(committer::release);
    }
  }
}
