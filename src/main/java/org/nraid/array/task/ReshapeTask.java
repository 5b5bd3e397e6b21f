package org.nraid.array.task;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.repair.Core;
import org.nraid.array.reshape.Mover;
import org.nraid.layout.BlockMap;
import org.nraid.layout.route.Goal;
import org.nraid.store.header.TaskState.Tally;

/**
 * Moves the chunks to the goal that the header records. The layout itself says how far it has come.
 */
final class ReshapeTask implements Task {
  private final Core core;
  private final Mover mover;
  private Tally tally;
  private long totalRows;

  ReshapeTask(Core core, Mover mover, Tally tally) {
    this.core = core;
    this.mover = mover;
    this.tally = tally;
  }

  @Override
  public TaskKind kind() {
    return TaskKind.RESHAPE;
  }

  @Override
  public int step(int maxRows) throws IOException {
    try {
      Mover.Progress progress = mover.step(maxRows);
      tally = tally.plus(new Tally(0, 0, 0, progress.writtenBlocks()));
      return progress.workedRows();
    } catch (UnavailableException e) {
      if (isWaiting()) {
        return -1;
      }
      throw e;
    }
  }

  @Override
  public boolean isWaiting() {
    return core.deviceSet().isFailed() || core.deviceSet().slotTable().mustReshapeWait();
  }

  @Override
  public long doneRows() {
    BlockMap map = core.map();
    Goal goal = core.deviceSet().reshape().goal();
    return goal == null ? totalRows : goal.stripesDone(map) * map.chunkRows();
  }

  @Override
  public long totalRows() {
    BlockMap map = core.map();
    Goal goal = core.deviceSet().reshape().goal();
    if (goal != null) {
      totalRows = goal.stripeCount(map) * map.chunkRows();
    }
    return totalRows;
  }

  @Override
  public Tally tally() {
    return tally;
  }

  @Override
  public @Nullable Outcome outcome() {
    return core.deviceSet().reshape().isUnderWay() ? null : Outcome.OK;
  }

  @Override
  public void stop() {
    core.deviceSet().change(core.map(), core.deviceSet().reshape().halted());
  }
}
