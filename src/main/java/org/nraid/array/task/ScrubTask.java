package org.nraid.array.task;

import java.io.IOException;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.repair.Core;
import org.nraid.array.state.Device;
import org.nraid.array.volume.WriteBack;
import org.nraid.store.header.TaskState.Tally;

/** A scrub or a check: the header copies and the log's room, then all rows in order. */
final class ScrubTask implements Task {
  private final Core core;
  private final TaskKind kind;
  private final ScrubPass scrubPass;
  private final Checkpoint checkpoint;
  private final WriteBack writeBack;
  private long nextRow;
  private Tally tally;

  ScrubTask(
      Core core,
      TaskKind kind,
      ScrubPass scrubPass,
      Checkpoint checkpoint,
      WriteBack writeBack,
      long nextRow,
      Tally tally) {
    this.core = core;
    this.kind = kind;
    this.scrubPass = scrubPass;
    this.checkpoint = checkpoint;
    this.writeBack = writeBack;
    this.nextRow = nextRow;
    this.tally = tally;
  }

  @Override
  public TaskKind kind() {
    return kind;
  }

  @Override
  public int step(int maxRows) throws IOException {
    if (nextRow == 0) {
      tally = begin();
    }
    int workedRows = 0;
    if (nextRow < totalRows()) {
      StepResult result = scrubPass.step(nextRow, maxRows);
      nextRow = result.nextRow();
      tally = tally.plus(result.tally());
      workedRows = result.workedRows();
    }
    if (repairs()) {
      // What it has just met, it has also repaired.
      core.deviceSet().all().forEach(Device::takeScrubWish);
      if (nextRow >= totalRows()) {
        scrubPass.clearUnusedRows();
        core.repairQueue().forgetReported();
      }
    }
    return workedRows;
  }

  private boolean repairs() {
    return kind == TaskKind.SCRUB;
  }

  private Tally begin() throws IOException {
    core.unreadableBlocks().clear();
    LongAdder badCopies = new LongAdder();
    core.executor()
        .each(
            new DiskExecutor.Pace(),
            core.deviceSet().writable(),
            device -> {
              Device.Link link = device.link();
              badCopies.add(
                  link == null ? 0 : Math.max(link.headers().countBad(), device.takeBadHeaders()));
            });
    long bad = badCopies.sum();
    long badInLog = writeBack.scrubLog(repairs());
    if (!repairs()) {
      core.repairQueue().forgetReported();
      return new Tally(bad + badInLog, 0, 0, 0);
    }
    if (bad > 0) {
      // Each commit writes one of the two pairs.
      core.committer().record();
      core.committer().record();
    }
    // Damage in a journal would outlast the scrub, and show only after a crash.
    checkpoint.run();
    return new Tally(bad + badInLog, bad + badInLog, 0, 0);
  }

  @Override
  public long doneRows() {
    return Math.min(nextRow, totalRows());
  }

  @Override
  public long totalRows() {
    return core.map().endRow();
  }

  @Override
  public Tally tally() {
    return tally;
  }

  @Override
  public @Nullable Outcome outcome() {
    if (nextRow < totalRows()) {
      return null;
    }
    return tally.unreadable() == 0
        ? Outcome.OK
        : new Outcome(Status.Result.FAILED, "the status lists the blocks that cannot be rebuilt");
  }
}
