package org.nraid.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Collections;
import org.jspecify.annotations.Nullable;
import org.nraid.array.Status;
import org.nraid.array.Status.LastTask;
import org.nraid.array.Status.TaskKind;
import org.nraid.control.StatusText;

/** Follows tasks by reading the status, often at first and then four times a second. */
final class TaskWatcher {
  private static final int MAX_PAUSE_MILLIS = 250;

  /** Gives the status now. */
  interface Source {
    Status get() throws IOException;
  }

  private final Source source;
  private final PrintWriter err;
  private int pauseMillis = 5;

  TaskWatcher(Source source, PrintWriter err) {
    this.source = source;
    this.err = err;
  }

  /** Waits until no task is left, and gives the last. Throws if that failed, or on a pause. */
  @Nullable LastTask awaitIdle() throws IOException, InterruptedException {
    Status status = source.get();
    try (TaskBar bar = new TaskBar()) {
      for (; status.task() != null || !status.queued().isEmpty(); status = next(status, bar)) {
        if (isPaused(status)) {
          throw new IOException("the task is paused; run 'nraid resume' or 'nraid cancel' first");
        }
      }
    }
    LastTask last = status.lastTask();
    if (last != null && last.result() == Status.Result.FAILED) {
      throw new IOException(StatusText.outcome(last));
    }
    return last;
  }

  /**
   * Waits for the tasks of one kind, and throws unless they end well.
   *
   * @param before the status before the command that may have started one
   * @return the last of them, or null if none was seen to end
   */
  @Nullable LastTask awaitKind(TaskKind kind, Status before)
      throws IOException, InterruptedException {
    LastTask ended = null;
    boolean wasPaused = false;
    try (TaskBar bar = new TaskBar()) {
      for (Status status = source.get(); ; status = next(status, bar)) {
        LastTask last = status.lastTask();
        if (last != null && last.kind() == kind && last.number() > lastNumber(before)) {
          ended = last;
        }
        if (pendingCount(status, kind) == 0) {
          break;
        }
        if (isPaused(status) && !wasPaused) {
          err.println("nraid: the task is paused; waiting for 'nraid resume' or 'nraid cancel'");
        }
        wasPaused = isPaused(status);
      }
    }
    if (ended != null && ended.result() != Status.Result.OK) {
      throw new IOException(StatusText.outcome(ended));
    }
    return ended;
  }

  private Status next(Status status, TaskBar bar) throws IOException, InterruptedException {
    bar.show(status.task());
    Thread.sleep(pauseMillis);
    pauseMillis = Math.min(MAX_PAUSE_MILLIS, pauseMillis + pauseMillis / 4);
    return source.get();
  }

  private static boolean isPaused(Status status) {
    return status.task() != null && status.task().paused();
  }

  private static long lastNumber(Status status) {
    return status.lastTask() == null ? 0 : status.lastTask().number();
  }

  private static int pendingCount(Status status, TaskKind kind) {
    boolean runs = status.task() != null && status.task().kind() == kind;
    return Collections.frequency(status.queued(), kind) + (runs ? 1 : 0);
  }
}
