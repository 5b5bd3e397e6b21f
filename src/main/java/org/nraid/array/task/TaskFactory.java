package org.nraid.array.task;

import java.util.function.Supplier;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Core;
import org.nraid.array.log.IntentLog;
import org.nraid.array.membership.Failover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.reshape.Mover;
import org.nraid.array.volume.WriteBack;
import org.nraid.store.header.TaskState.Tally;

/** Gives each kind of task what it uses. */
public record TaskFactory(
    Core core,
    WriteBack writeBack,
    IntentLog log,
    ReadRepair readRepair,
    Failover failover,
    Supplier<Mover> movers) {

  RebuildTask rebuild(Tally tally) {
    return new RebuildTask(core, readRepair, failover, tally);
  }

  /** A task that waits its turn, and goes on from a row. */
  Task queued(TaskKind kind, long nextRow, Tally tally) {
    return kind == TaskKind.RESHAPE
        ? new ReshapeTask(core, movers.get(), tally)
        : new ScrubTask(core, kind, writeBack, log, nextRow, tally);
  }
}
