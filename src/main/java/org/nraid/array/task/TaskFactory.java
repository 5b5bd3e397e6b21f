package org.nraid.array.task;

import java.util.function.Supplier;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.commit.Transactions;
import org.nraid.array.membership.Failover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.reshape.Mover;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.array.volume.WriteBack;
import org.nraid.store.header.TaskState.Tally;

/** Gives each kind of task what it uses. */
public final class TaskFactory {
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final Transactions transactions;
  private final Checkpoint checkpoint;
  private final WriteBack writeBack;
  private final DiskExecutor executor;
  private final ReadRepair readRepair;
  private final RepairQueue repairQueue;
  private final UnreadableBlocks unreadableBlocks;
  private final Failover failover;
  private final ArrayLocks locks;
  private final Supplier<Mover> movers;

  public TaskFactory(
      DeviceSet deviceSet,
      Committer committer,
      Transactions transactions,
      Checkpoint checkpoint,
      WriteBack writeBack,
      DiskExecutor executor,
      ReadRepair readRepair,
      RepairQueue repairQueue,
      UnreadableBlocks unreadableBlocks,
      Failover failover,
      ArrayLocks locks,
      Supplier<Mover> movers) {
    this.movers = movers;
    this.locks = locks;
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.transactions = transactions;
    this.checkpoint = checkpoint;
    this.writeBack = writeBack;
    this.executor = executor;
    this.readRepair = readRepair;
    this.repairQueue = repairQueue;
    this.unreadableBlocks = unreadableBlocks;
    this.failover = failover;
  }

  RebuildTask rebuild(Tally tally) {
    return new RebuildTask(
        deviceSet,
        committer,
        transactions,
        readRepair,
        repairQueue,
        unreadableBlocks,
        failover,
        locks,
        tally);
  }

  /** A task that waits its turn, and goes on from a row. */
  Task queued(TaskKind kind, long nextRow, Tally tally) {
    if (kind == TaskKind.RESHAPE) {
      return new ReshapeTask(deviceSet, movers.get(), tally);
    }
    ScrubPass pass =
        new ScrubPass(deviceSet, transactions, readRepair, kind == TaskKind.SCRUB, false);
    return new ScrubTask(
        kind,
        pass,
        deviceSet,
        committer,
        checkpoint,
        writeBack,
        executor,
        repairQueue,
        unreadableBlocks,
        nextRow,
        tally);
  }
}
