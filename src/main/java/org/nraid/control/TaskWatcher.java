package org.nraid.control;

import java.io.IOException;
import java.util.Collections;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.LastTask;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.control.status.StatusReport;

/** Follows tasks by reading the status, often at first and then four times a second. */
public final class TaskWatcher {
  private static final int MAX_PAUSE_MILLIS = 250;

  /** Gives the status now. */
  @FunctionalInterface
  public interface Source {
    Status get() throws IOException;
  }

  private final Source source;
  private final Consumer<Status.Task> progress;
  private int pauseMillis = 5;

  public TaskWatcher(Source source, Consumer<Status.Task> progress) {
    this.source = source;
    this.progress = progress;
  }

  /** Waits until no task is left, and gives the last. Throws if that failed, or on a pause. */
  public Optional<LastTask> awaitIdle() throws IOException, InterruptedException {
    Status status = source.get();
    for (; status.task() != null || !status.queued().isEmpty(); status = next(status)) {
      if (status.task() != null && status.task().paused()) {
        boolean waits =
            status.task().kind() == TaskKind.RESHAPE
                && status.reshape() != null
                && status.reshape().waiting();
        throw new IOException(
            waits
                ? "the reshape waits for a lost disk; the status says what to do"
                : "the task is paused; resume or cancel it first");
      }
    }
    LastTask last = status.lastTask();
    if (last != null && last.result() == Status.Result.FAILED) {
      throw new IOException(StatusReport.outcome(last));
    }
    return Optional.ofNullable(last);
  }

  /**
   * Waits for the tasks of some kinds, through pauses too, and throws unless they end well.
   *
   * @param before the status before the command that may have started one
   * @return the last of them that was seen to end
   */
  public Optional<LastTask> awaitKinds(Set<TaskKind> kinds, Status before)
      throws IOException, InterruptedException {
    Optional<LastTask> ended = Optional.empty();
    long seenNumber = before.lastTask() == null ? 0 : before.lastTask().number();
    boolean missedOne = false;
    for (Status status = source.get(); ; status = next(status)) {
      LastTask last = status.lastTask();
      if (last != null && last.number() > seenNumber) {
        missedOne |= last.number() > seenNumber + 1;
        seenNumber = last.number();
        ended = kinds.contains(last.kind()) ? Optional.of(last) : ended;
      }
      if (isPending(status, kinds)) {
        continue;
      }
      if (ended.isPresent() && ended.get().result() != Status.Result.OK) {
        throw new IOException(StatusReport.outcome(ended.get()));
      }
      // The status keeps one result, so a short task can hide that of the one before it.
      if (ended.isEmpty() && missedOne && !isWhole(status)) {
        throw new IOException("the task has ended, but the array is not whole; see the status");
      }
      return ended;
    }
  }

  private Status next(Status status) throws IOException, InterruptedException {
    if (status.task() != null) {
      progress.accept(status.task());
    }
    Thread.sleep(pauseMillis);
    pauseMillis = Math.min(MAX_PAUSE_MILLIS, pauseMillis + pauseMillis / 4);
    return source.get();
  }

  private static boolean isPending(Status status, Set<TaskKind> kinds) {
    return (status.task() != null && kinds.contains(status.task().kind()))
        || !Collections.disjoint(status.queued(), kinds);
  }

  private static boolean isWhole(Status status) {
    return status.state() == Status.State.HEALTHY && status.unreadable().isEmpty();
  }
}
