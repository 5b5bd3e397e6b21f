package org.nraid.array.task;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.reshape.Mover;
import org.nraid.layout.BlockMap;
import org.nraid.layout.route.Goal;
import org.nraid.store.header.TaskState.Tally;

/** Moves the chunks to the goal that the header records. The layout shows the progress. */
final class ReshapeTask extends Task {

  private final Mover mover;

  private long totalRows;

  ReshapeTask(Core core, Mover mover, Tally tally) {
    super(core, TaskKind.RESHAPE, tally);
    this.mover = mover;
  }

  @Override
  int step(int maxRows) throws IOException {
    try {
      return mover.step(maxRows, this::count);
    } catch (UnavailableException e) {
      if (isWaiting()) {
        return -1;
      }
      throw e;
    }
  }

  @Override
  boolean isWaiting() {
    return core.deviceSet().isFailed() || core.slotTable().mustReshapeWait();
  }

  @Override
  long doneRows() {
    BlockMap map = core.map();
    Goal goal = core.reshape().goal();
    return goal == null ? totalRows : goal.stripesDone(map) * map.chunkRows();
  }

  @Override
  long totalRows() {
    BlockMap map = core.map();
    Goal goal = core.reshape().goal();
    if (goal != null) {
      totalRows = goal.stripeCount(map) * map.chunkRows();
    }
    return totalRows;
  }

  @Override
  @Nullable Outcome outcome() {
    return core.reshape().isUnderWay() ? null : Outcome.OK;
  }

  @Override
  void stop() {
    core.deviceSet().change(core.map(), core.reshape().halted());
  }
}
