package org.nraid.array;

import java.io.IOException;
import org.nraid.array.api.Status;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.HeaderWatch;
import org.nraid.array.log.LogHandover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.WriteBack;

/** What an array does unasked. All but the two questions needs the commit lock. */
final class DiskMonitor {
  private final DeviceSet deviceSet;
  private final TaskScheduler tasks;
  private final ReadRepair readRepair;
  private final Checkpoint checkpoint;
  private final Lifecycle lifecycle;
  private final HeaderWatch headerWatch;
  private final WriteBack writeBack;
  private final LogHandover handover;

  DiskMonitor(
      DeviceSet deviceSet,
      TaskScheduler tasks,
      ReadRepair readRepair,
      Checkpoint checkpoint,
      Lifecycle lifecycle,
      HeaderWatch headerWatch,
      WriteBack writeBack,
      LogHandover handover) {
    this.handover = handover;
    this.headerWatch = headerWatch;
    this.writeBack = writeBack;
    this.deviceSet = deviceSet;
    this.tasks = tasks;
    this.readRepair = readRepair;
    this.checkpoint = checkpoint;
    this.lifecycle = lifecycle;
  }

  boolean hasTask() {
    Status.Task task = tasks.view().task();
    return task != null && !task.paused();
  }

  long limit() {
    return tasks.view().limit();
  }

  /** Looks for lost disks, and acts on what it finds. Returns whether a task has work to do. */
  boolean watch() {
    return watch(false);
  }

  /** While commits run, they look at the headers themselves. */
  boolean watch(boolean isBusy) {
    if (!lifecycle.isClosed()) {
      deviceSet.checkPaths();
      if (!isBusy && !hasTask()) {
        headerWatch.checkChanged();
      }
      readRepair.tryHeal();
      tasks.update();
    }
    return hasTask();
  }

  /** One window of the task; see {@link TaskScheduler#step}. */
  int work(int maxRows) {
    try {
      writeBack.drainIfLogIsUnavailable();
    } catch (IOException e) {
      // The writer reports it. The task goes on, since it may be the way off a full host.
    }
    handover.supplyMembers();
    return tasks.step(maxRows);
  }

  boolean checkpointIfIdle() throws IOException {
    writeBack.closeLog();
    return !hasTask() && checkpoint.run();
  }
}
