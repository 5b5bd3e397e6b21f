package org.nraid.array.task;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Core;
import org.nraid.store.header.TaskState.Tally;

/**
 * Long work that is done a window at a time, under the commit lock, and goes on after a crash. The
 * scheduler knows no more of it than this.
 */
abstract sealed class Task permits RebuildTask, ReshapeTask, ScrubTask {
  /** How a task has come to its end by itself. The message says why it failed. */
  record Outcome(Status.Result result, String message) {
    static final Outcome OK = new Outcome(Status.Result.OK, "");
  }

  final Core core;
  TaskKind kind;
  Tally tally;

  Task(Core core, TaskKind kind, Tally tally) {
    this.core = core;
    this.kind = kind;
    this.tally = tally;
  }

  void count(Tally more) {
    tally = tally.plus(more);
  }

  /**
   * Does one window, and returns the rows that it read or wrote on each disk, not counting those it
   * skipped; -1 if it must wait.
   */
  abstract int step(int maxRows) throws IOException;

  /** Where it goes on after a crash, and how far the status shows it to be. */
  abstract long doneRows();

  abstract long totalRows();

  /** Null while there is more to do. */
  abstract @Nullable Outcome outcome();

  /** Whether it waits for a disk. It then shows as paused, and outlasts a failed array. */
  boolean isWaiting() {
    return false;
  }

  /** It is cancelled or has failed, and must not start again by itself. */
  void stop() {}
}
