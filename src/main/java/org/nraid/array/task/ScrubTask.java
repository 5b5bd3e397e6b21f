package org.nraid.array.task;

import java.io.IOException;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Core;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.LogScrub;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.Device;
import org.nraid.array.volume.WriteBack;
import org.nraid.store.header.TaskState.Tally;

/** A scrub or a check: the header copies and the log's room, then all rows in order. */
final class ScrubTask extends Task {

  private final ScrubPass pass;
  private final WriteBack writeBack;
  private final IntentLog log;

  ScrubTask(
      Core core, TaskKind kind, WriteBack writeBack, IntentLog log, long nextRow, Tally tally) {

    super(core, kind, tally);

    pass = new ScrubPass(core, kind == TaskKind.SCRUB, false, nextRow);
    this.writeBack = writeBack;
    this.log = log;
  }

  @Override
  int step(int maxRows) throws IOException {
    if (pass.nextRow() == 0) {
      tally = begin();
    }
    int workedRows = pass.isDone() ? 0 : pass.step(maxRows, this::count);
    if (repairs()) {
      // What it has just met, it has also repaired.
      core.deviceSet().all().forEach(device -> device.errors().takeScrubWish());
      if (pass.isDone()) {
        // A damaged page of checksums also marks rows as lost that are in no band.
        UnusedRows.clear(core);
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
            core.deviceSet().writable(),
            device -> {
              Device.Link link = device.link();
              badCopies.add(
                  link == null ? 0 : Math.max(link.headers().countBad(), device.takeBadHeaders()));
            });
    long bad = badCopies.sum();
    if (repairs() && log.isOpen()) {
      writeBack.drain();
    }
    long badInLog = LogScrub.run(core, log, repairs());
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
    core.transactions().checkpoint();
    return new Tally(bad + badInLog, bad + badInLog, 0, 0);
  }

  @Override
  long doneRows() {
    return Math.min(pass.nextRow(), totalRows());
  }

  @Override
  long totalRows() {
    return core.map().endRow();
  }

  @Override
  @Nullable Outcome outcome() {
    if (!pass.isDone()) {
      return null;
    }
    return tally.unreadable() == 0
        ? Outcome.OK
        : new Outcome(Status.Result.FAILED, "the status lists the blocks that cannot be rebuilt");
  }
}
