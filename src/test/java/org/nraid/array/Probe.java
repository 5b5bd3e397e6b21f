package org.nraid.array;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.state.SlotTable;
import org.nraid.array.task.TaskScheduler;
import org.nraid.layout.Layout;

/** What tests may see of an open array, and the single steps that they may have it take. */
public record Probe(Array array) {
  public SlotTable slotTable() {
    return array.parts.core.deviceSet().slotTable();
  }

  public Layout layout() {
    return slotTable().map().layout();
  }

  public boolean isLogOpen() {
    return array.parts.writeBack.isLogOpen();
  }

  public boolean isLogInDoubt() {
    return array.parts.core.deviceSet().isLogInDoubt();
  }

  public @Nullable String stopReason() {
    return array.parts.core.lifecycle().stopReason();
  }

  /** The tasks as the status would show them, with no wait. */
  public TaskScheduler.View tasks() {
    return array.parts.tasks.view();
  }

  /** One step of the thread that commits. Returns the time until its next. */
  long stepUpkeep() {
    return array.parts.upkeep.step();
  }

  /** One window of the task; false if there is none to do. */
  boolean work(int maxRows) throws IOException {
    return array.parts.core.locks().locked(() -> array.parts.taskRunner.work(maxRows)) >= 0;
  }
}
