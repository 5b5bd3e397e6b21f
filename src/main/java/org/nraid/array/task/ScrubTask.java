package org.nraid.array.task;

import java.io.IOException;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.array.volume.WriteBack;
import org.nraid.store.header.TaskState.Tally;

/** A scrub or a check: the header copies and the log's room, then all rows in order. */
final class ScrubTask implements Task {
  private final TaskKind kind;
  private final ScrubPass scrubPass;
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final Checkpoint checkpoint;
  private final WriteBack writeBack;
  private final DiskExecutor executor;
  private final RepairQueue repairQueue;
  private final UnreadableBlocks unreadableBlocks;
  private long nextRow;
  private Tally tally;

  ScrubTask(
      TaskKind kind,
      ScrubPass scrubPass,
      DeviceSet deviceSet,
      Committer committer,
      Checkpoint checkpoint,
      WriteBack writeBack,
      DiskExecutor executor,
      RepairQueue repairQueue,
      UnreadableBlocks unreadableBlocks,
      long nextRow,
      Tally tally) {
    this.kind = kind;
    this.scrubPass = scrubPass;
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.checkpoint = checkpoint;
    this.writeBack = writeBack;
    this.executor = executor;
    this.repairQueue = repairQueue;
    this.unreadableBlocks = unreadableBlocks;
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
      deviceSet.all().forEach(Device::takeScrubWish);
      if (nextRow >= totalRows()) {
        scrubPass.clearUnusedRows();
        repairQueue.forgetReported();
      }
    }
    return workedRows;
  }

  private boolean repairs() {
    return kind == TaskKind.SCRUB;
  }

  private Tally begin() throws IOException {
    unreadableBlocks.clear();
    LongAdder badCopies = new LongAdder();
    executor.each(
        new DiskExecutor.Pace(),
        deviceSet.writable(),
        device -> {
          Device.Link link = device.link();
          badCopies.add(
              link == null ? 0 : Math.max(link.headers().countBad(), device.takeBadHeaders()));
        });
    long bad = badCopies.sum();
    long badInLog = writeBack.scrubLog(repairs());
    if (!repairs()) {
      repairQueue.forgetReported();
      return new Tally(bad + badInLog, 0, 0, 0);
    }
    if (bad > 0) {
      // Each commit writes one of the two pairs.
      committer.record();
      committer.record();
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
    return deviceSet.map().endRow();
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
