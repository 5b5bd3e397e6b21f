package org.nraid.array;

import java.io.IOException;
import org.nraid.array.api.Platform;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.WriteBack;
import org.nraid.threads.Scheduler;

/**
 * What an array does unasked: it commits what was written, watches its disks, and tidies up when
 * idle.
 */
final class Upkeep {
  static final long TICK_NANOS = 250_000_000;

  private static final int TICKS_PER_WATCH = 4;
  private static final int IDLE_TICKS_BEFORE_CHECKPOINT = 2;

  private final Scheduler clock;
  private final DeviceSet deviceSet;
  private final ArrayLocks locks;
  private final Lifecycle lifecycle;
  private final EventLog events;
  private final Committer committer;
  private final WriteBack writeBack;
  private final ReadRepair readRepair;
  private final Checkpoint checkpoint;
  private final TaskScheduler tasks;
  private final Runnable wakeTasks;
  private long nextTickNanos;
  private long tickCount;
  private int idleTicks;
  private long lastWriteSeq;

  /** After a failure, the next try waits for the clock. */
  private boolean stalled;

  Upkeep(
      Platform platform,
      DeviceSet deviceSet,
      ArrayLocks locks,
      Lifecycle lifecycle,
      EventLog events,
      Committer committer,
      WriteBack writeBack,
      ReadRepair readRepair,
      Checkpoint checkpoint,
      TaskScheduler tasks,
      Runnable wakeTasks) {
    clock = platform.scheduler();
    this.deviceSet = deviceSet;
    this.locks = locks;
    this.lifecycle = lifecycle;
    this.events = events;
    this.committer = committer;
    this.writeBack = writeBack;
    this.readRepair = readRepair;
    this.checkpoint = checkpoint;
    this.tasks = tasks;
    this.wakeTasks = wakeTasks;
    nextTickNanos = clock.nanos() + TICK_NANOS;
  }

  /**
   * Commits a full batch, or does what is due. Returns the time until it next has something to do.
   */
  long step() {
    events.attempt(writeBack::reserveMemory);
    if (clock.nanos() - nextTickNanos >= 0) {
      tick();
      nextTickNanos = clock.nanos() + TICK_NANOS;
    } else if (!stalled && writeBack.isRipe()) {
      stalled = !events.attempt(writeBack::commitOne);
    } else {
      return nextTickNanos - clock.nanos();
    }
    return 0;
  }

  private void tick() {
    stalled = !events.attempt(writeBack::tick);
    idleTicks = lastWriteSeq == committer.lastWriteSeq() && writeBack.isEmpty() ? idleTicks + 1 : 0;
    lastWriteSeq = committer.lastWriteSeq();
    // A task keeps watch itself, and ends its step early if anyone waits for the lock.
    if ((++tickCount % TICKS_PER_WATCH == 0 && !tasks.isRunning()) || deviceSet.isUnrecorded()) {
      events.attempt(() -> locks.runLocked(() -> watch(idleTicks == 0)));
    }
    if (idleTicks >= IDLE_TICKS_BEFORE_CHECKPOINT
        && !stalled
        && (!tasks.isRunning() || writeBack.isLogOpen())) {
      events.attempt(() -> locks.runLocked(this::tidyUp));
    }
    if (tasks.isRunning()) {
      events.attempt(deviceSet::checkPaths);
      wakeTasks.run();
    }
  }

  /**
   * Looks for lost disks, and acts on what it finds. It needs the commit lock.
   *
   * @param isBusy whether commits are running, which look at the headers themselves
   */
  void watch(boolean isBusy) {
    if (!lifecycle.isClosed()) {
      deviceSet.checkPaths();
      if (!isBusy && !tasks.isRunning()) {
        committer.headerWatch().checkChanged();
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
      checkpoint.run();
    }
  }
}
