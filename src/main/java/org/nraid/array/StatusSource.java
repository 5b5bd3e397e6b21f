package org.nraid.array;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import org.nraid.array.api.Status;
import org.nraid.array.commit.Core;
import org.nraid.array.task.TaskScheduler;
import org.nraid.disk.api.Host;

/**
 * Gives the status whatever the disks do. Looking at them is left to another thread, and waited for
 * only while they answer. Failing that, the status has the findings of the last look.
 */
final class StatusSource {
  /** A request of this age shows that a disk may be silent. */
  private static final long SILENT_NANOS = 500_000_000;

  /** How long a look waits for a commit to end, to act on a loss that it has just seen. */
  private static final long COMMIT_WAIT_NANOS = 1_000_000_000;

  private final Core core;
  private final StatusBuilder statusBuilder;
  private final TaskScheduler tasks;
  private final Upkeep upkeep;

  /** One look at a time, so that a silent disk holds one thread and no more. */
  private final ReentrantLock looking;

  /** The tasks are noted first, so that one which shows as ended has its work in the findings. */
  private record Look(TaskScheduler.View tasks, StatusBuilder.Findings findings) {}

  private volatile Look last;

  StatusSource(Core core, StatusBuilder statusBuilder, TaskScheduler tasks, Upkeep upkeep) {
    this.core = core;
    this.statusBuilder = statusBuilder;
    this.tasks = tasks;
    this.upkeep = upkeep;
    looking = core.platform().scheduler().newLock();
    last = new Look(tasks.view(), statusBuilder.examine());
  }

  Status status() {
    AtomicBoolean fresh = new AtomicBoolean();
    core.executor().runWhile(this::disksAnswer, () -> fresh.set(look()));
    boolean looked = fresh.get();
    Look look = last;
    return statusBuilder.build(looked ? look.tasks() : tasks.view(), look.findings());
  }

  private boolean disksAnswer() {
    return !core.deviceSet().hasWaited(SILENT_NANOS);
  }

  private boolean look() {
    try {
      while (!looking.tryLock(50, MILLISECONDS)) {
        if (!disksAnswer()) {
          return false;
        }
      }
      try {
        watch();
        last = new Look(tasks.view(), statusBuilder.examine());
        return true;
      } finally {
        looking.unlock();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private void watch() throws InterruptedException {
    if (core.lifecycle().access() == Host.Access.INSPECT) {
      return;
    }
    core.deviceSet().checkPaths();
    try {
      core.locks()
          .tryLocked(
              core.deviceSet().isUnrecorded() ? COMMIT_WAIT_NANOS : 0, () -> upkeep.watch(false));
    } catch (IOException e) {
      core.events().warn("cannot look at the disks: " + e.getMessage());
    }
  }
}
