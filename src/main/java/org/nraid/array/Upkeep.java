package org.nraid.array;

import java.io.IOException;
import org.nraid.array.commit.Core;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.WriteBack;

/** What an array does unasked: it commits writes, watches its disks and tidies up when idle. */
final class Upkeep {
  static final long TICK_NANOS = 250_000_000;

  private static final int TICKS_PER_WATCH = 4;
  private static final int IDLE_TICKS_BEFORE_CHECKPOINT = 2;

  private final Core core;
  private final WriteBack writeBack;
  private final ReadRepair readRepair;
  private final TaskScheduler tasks;
  private final Runnable wakeTasks;
  private long nextTickNanos;
  private long tickCount;
  private int idleTicks;
  private long lastWriteSeq;

  /** After a failure, the next try waits for the clock. */
  private boolean stalled;

  Upkeep(
      Core core,
      WriteBack writeBack,
      ReadRepair readRepair,
      TaskScheduler tasks,
      Runnable wakeTasks) {
    this.core = core;
    this.writeBack = writeBack;
    this.readRepair = readRepair;
    this.tasks = tasks;
    this.wakeTasks = wakeTasks;
    nextTickNanos = core.nanos() + TICK_NANOS;
  }

  /** Commits a full batch, or does what is due. Returns the time until the next step. */
  long step() {

    if (core.nanos() - nextTickNanos >= 0) {
      tick();
      nextTickNanos = core.nanos() + TICK_NANOS;
    } else if (!stalled && writeBack.isRipe()) {
      stalled = !core.events().attempt(writeBack::commitOne);
    } else {
      return nextTickNanos - core.nanos();
    }
    return 0;
  }

  private void tick() {
    stalled = !core.events().attempt(writeBack::tick);
    idleTicks =
        lastWriteSeq == core.header().lastWriteSeq() && writeBack.isEmpty() ? idleTicks + 1 : 0;
    lastWriteSeq = core.header().lastWriteSeq();
    // A task keeps watch itself, and ends its step early if anyone waits for the lock.
    if ((++tickCount % TICKS_PER_WATCH == 0 && !tasks.isRunning())
        || core.deviceSet().isUnrecorded()) {
      core.events().attempt(() -> core.locks().runLocked(() -> watch(idleTicks == 0)));
    }
    if (idleTicks >= IDLE_TICKS_BEFORE_CHECKPOINT
        && !stalled
        && (!tasks.isRunning() || writeBack.isLogOpen())) {
      core.events().attempt(() -> core.locks().runLocked(this::tidyUp));
    }
    if (tasks.isRunning()) {
      core.events().attempt(core.deviceSet()::checkPaths);
      wakeTasks.run();
    }
  }

  /**
   * Looks for lost disks, and acts on what it finds. It needs the commit lock.
   *
   * @param isBusy whether commits are running, which look at the headers themselves
   */
  void watch(boolean isBusy) {
    if (!core.lifecycle().isClosed()) {
      core.deviceSet().checkPaths();
      if (!isBusy && !tasks.isRunning()) {
        core.committer().headerWatch().checkChanged();
      }
      readRepair.tryHeal();
      tasks.update();
    }
    if (tasks.isRunning()) {
      wakeTasks.run();
    }
  }

  private void tidyUp() throws IOException {
    writeBack.closeLog();
    if (!tasks.isRunning()) {
      core.transactions().checkpoint();
    }
  }
}
