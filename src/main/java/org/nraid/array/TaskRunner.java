package org.nraid.array;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import org.nraid.array.commit.Core;
import org.nraid.array.log.LogHandover;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.VolumeIo;
import org.nraid.array.volume.WriteBack;
import org.nraid.threads.Scheduler;

/** Paces the task: it keeps to the limit, and leaves most of the disks' time to a volume in use. */
final class TaskRunner {
  private static final long SECOND_NANOS = 1_000_000_000;

  /** While the volume is in use, a task rests this many times as long as it works. */
  private static final int REST_FACTOR = 3;

  /** The volume counts as in use for this long after a request. */
  private static final long BUSY_NANOS = 50_000_000;

  /** For a second after a request, a task takes steps of so few rows. */
  private static final int BUSY_ROWS = 4080;

  private final Core core;
  private final VolumeIo volume;
  private final WriteBack writeBack;
  private final LogHandover handover;
  private final TaskScheduler tasks;
  private volatile boolean steered;
  private long usedNanos;
  private long restEndNanos;

  TaskRunner(
      Core core, VolumeIo volume, WriteBack writeBack, LogHandover handover, TaskScheduler tasks) {
    this.core = core;
    this.volume = volume;
    this.writeBack = writeBack;
    this.handover = handover;
    this.tasks = tasks;
    restEndNanos = core.nanos();
    usedNanos = restEndNanos - SECOND_NANOS;
  }

  /** A command may have changed the task or its limit, so the rest is over. */
  void steer() {
    steered = true;
  }

  /** Does one window of the task unless it is resting. Returns the time until the next. */
  long step() {
    if (!steered && restEndNanos - core.nanos() > 0) {
      return restEndNanos - core.nanos();
    }
    steered = false;
    long[] waitNanos = {Scheduler.FOR_EVER};
    core.events().attempt(() -> waitNanos[0] = core.locks().locked(this::workAndRest));
    return waitNanos[0];
  }

  private long workAndRest() {
    long startNanos = core.nanos();
    long limit = tasks.view().limit();
    // With a limit, windows are small enough for an even pace.
    int maxRows =
        limit == 0 ? Integer.MAX_VALUE : (int) Math.min(1 << 20, 1 + limit / 16 / BLOCK_BYTES);
    int rows = work(startNanos - usedNanos < SECOND_NANOS ? Math.min(maxRows, BUSY_ROWS) : maxRows);
    if (rows < 0) {
      return Scheduler.FOR_EVER;
    }
    long now = core.nanos();
    usedNanos = volume.takeUsed() ? now : usedNanos;
    long rest = now - usedNanos < BUSY_NANOS ? REST_FACTOR * (now - startNanos) : 0;
    if (limit > 0) {
      rest = Math.max(rest, (long) rows * BLOCK_BYTES * SECOND_NANOS / limit - (now - startNanos));
    }
    restEndNanos = now + rest;
    return rest;
  }

  /** One window; see {@link TaskScheduler#step}. It needs the commit lock. */
  int work(int maxRows) {
    try {
      writeBack.drainIfLogIsUnavailable();
    } catch (IOException e) {
      // The writer reports it. The task goes on, since it may be the way off a full host.
    }
    handover.supplyMembers();
    return tasks.step(maxRows);
  }
}
