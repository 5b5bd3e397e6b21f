package org.nraid.array.task;

import java.util.List;
import org.nraid.array.api.Status.Result;
import org.nraid.array.api.Status.TaskKind;

/** The header records a kind of task, or a result, as its index in these lists. */
public final class TaskCodes {
  public static final List<TaskKind> KINDS =
      List.of(TaskKind.REBUILD, TaskKind.REPLACE, TaskKind.SCRUB, TaskKind.CHECK, TaskKind.RESHAPE);
  public static final List<Result> RESULTS = List.of(Result.OK, Result.FAILED, Result.CANCELLED);

  private TaskCodes() {}
}
