package org.nraid.array.task;

import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.store.format.Format;
import org.nraid.threads.Scheduler;

/** Turns the rows that a task has done into a report with its speed and the time left. */
final class ProgressMeter {
  private static final long SPAN_NANOS = 5_000_000_000L;

  private record Mark(long nanos, long doneRows) {}

  private final Scheduler clock;

  /** The speed is taken since the older mark, which is one to two spans old. */
  private @Nullable Mark older;

  private @Nullable Mark newer;

  ProgressMeter(Scheduler clock) {
    this.clock = clock;
  }

  /** Forgets the speed so far. */
  void restart() {
    older = null;
    newer = null;
  }

  Status.Task report(TaskKind kind, long doneRows, long totalRows, boolean paused) {
    Mark now = new Mark(clock.nanos(), doneRows);
    if (older == null || newer == null || paused || doneRows < newer.doneRows()) {
      older = now;
      newer = now;
    } else if (now.nanos() - newer.nanos() > SPAN_NANOS) {
      older = newer;
      newer = now;
    }
    double rowsPerSecond =
        (doneRows - older.doneRows()) * 1e9 / Math.max(1, now.nanos() - older.nanos());
    return new Status.Task(
        kind,
        doneRows * Format.BLOCK_BYTES,
        totalRows * Format.BLOCK_BYTES,
        (long) (rowsPerSecond * Format.BLOCK_BYTES),
        rowsPerSecond > 0 ? (Long) (long) Math.ceil((totalRows - doneRows) / rowsPerSecond) : null,
        paused);
  }
}
