package org.nraid.array.task;

import static org.nraid.array.state.EventLog.nameOf;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.Result;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Core;
import org.nraid.array.membership.Failover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.state.Device;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.header.TaskState;
import org.nraid.store.header.TaskState.Tally;

/**
 * Which task runs, and what became of the last. The rebuild comes first, and the others wait in a
 * queue behind it. All but {@link #view} needs the commit lock.
 */
public final class TaskScheduler {
  /** A task's progress reaches the headers with every commit, and at least this often. */
  private static final long SAVE_ROWS = 65536;

  /** What the status shows. */
  public record View(
      Status.@Nullable Task task,
      List<TaskKind> queued,
      TaskState.Ended last,
      long limit,
      long scrubbedSeconds) {}

  private final Core core;
  private final TaskFactory factory;
  private final Failover failover;
  private final ReadRepair readRepair;
  private final ProgressMeter progressMeter;
  private final List<Task> queue = new ArrayList<>();
  private @Nullable RebuildTask rebuild;

  /** What the next rebuild has done before the array was opened. */
  private Tally earlierTally;

  private long unsavedRows;
  private boolean paused;
  private long limit;
  private long scrubbedSeconds;
  private TaskState.Ended last;
  private volatile View view;

  public TaskScheduler(Core core, TaskFactory factory, Failover failover, ReadRepair readRepair) {
    this.core = core;
    this.factory = factory;
    this.failover = failover;
    this.readRepair = readRepair;
    progressMeter = new ProgressMeter(core.platform().scheduler());
    TaskState recorded = core.header().work();
    for (int code : recorded.queue()) {
      TaskKind kind = TaskCodes.KINDS.get(code);
      queue.add(
          queue.isEmpty()
              ? factory.queued(kind, recorded.nextRow(), recorded.queueTally())
              : factory.queued(kind, 0, Tally.ZERO));
    }
    earlierTally = recorded.rebuildTally();
    paused = recorded.paused();
    limit = recorded.limitBytesPerSecond();
    last = recorded.last();
    scrubbedSeconds = recorded.scrubbedSeconds();
    view = new View(null, List.of(), last, limit, scrubbedSeconds);
  }

  public View view() {
    return view;
  }

  /** Whether a task has work to do now. Any thread may ask. */
  public boolean isRunning() {
    Status.Task task = view.task();
    return task != null && !task.paused();
  }

  /** Shows the task that the headers tell of, for an array that someone else may be running. */
  public void showRecorded() {
    if (!core.deviceSet().isFailed()) {
      followDisks(false);
    }
    publish();
  }

  /** An array that cannot be written keeps its recorded tasks for the next mount. */
  public void setAside() {
    queue.clear();
    paused = false;
  }

  /** Starts a rebuild, which ends at once if no disk lacks anything. */
  public void startRebuild(TaskKind kind) {
    rebuild().include(kind);
    paused = false;
    progressMeter.restart();
    update();
  }

  /** Queues a reshape, so that the next header records the task together with its goal. */
  public void startReshape() {
    // A crash right after a reshape's last commit leaves its task in the queue.
    queue.removeIf(task -> task.kind == TaskKind.RESHAPE);
    queue.add(factory.queued(TaskKind.RESHAPE, 0, Tally.ZERO));
    publish();
  }

  /** Has the rebuild go over all that is known to lack redundancy. False if nothing does. */
  public boolean mendExposed() {
    boolean exposed =
        readRepair.retryUnreadable()
            || core.repairQueue().needsScrub()
            || (core.repairQueue().isPending() && core.committer().isHostFull())
            || ScrubPass.hasLostRows(core.deviceSet());
    if (exposed) {
      rebuild().mendExposed();
    }
    return exposed;
  }

  private RebuildTask rebuild() {
    if (rebuild == null) {
      rebuild = factory.rebuild(earlierTally);
      earlierTally = Tally.ZERO;
    }
    return rebuild;
  }

  public String enqueue(TaskKind kind) throws IOException {
    if (kind != TaskKind.CHECK) {
      core.lifecycle().requireWritable();
    }
    if (core.deviceSet().isFailed()) {
      throw new RefusedException("too many disks are lost to verify anything; see the status");
    }
    if (queue.stream().anyMatch(task -> task.kind == kind)) {
      return "a " + nameOf(kind) + " is already under way";
    }
    queue.add(factory.queued(kind, 0, Tally.ZERO));
    save();
    return nameOf(kind) + (rebuild == null && queue.size() == 1 ? " started" : " queued");
  }

  public String setPaused(boolean value) throws IOException {
    TaskKind kind = requireTask().kind;
    paused = value;
    progressMeter.restart();
    save();
    return nameOf(kind) + (value ? " paused" : " resumed");
  }

  public String setLimit(long bytesPerSecond) throws IOException {
    if (bytesPerSecond < 0) {
      throw new RefusedException("a limit is 0 or more bytes a second");
    }
    limit = bytesPerSecond;
    progressMeter.restart();
    save();
    return limit == 0 ? "limit lifted" : "tasks limited to " + limit + " bytes a second per disk";
  }

  public String cancel() throws IOException {
    Task task = requireTask();
    task.stop();
    end(task, Result.CANCELLED, "");
    save();
    return nameOf(task.kind) + " cancelled";
  }

  private Task requireTask() throws RefusedException {
    Task task = current();
    if (task == null) {
      throw new RefusedException("no task is running");
    }
    return task;
  }

  private @Nullable Task current() {
    core.locks().requireCommitLock();
    return rebuild != null ? rebuild : queue.isEmpty() ? null : queue.get(0);
  }

  /** Does one window of the task, and returns its rows; -1 if there is nothing to do now. */
  public int step(int maxRows) {
    update();
    Task task = current();
    if (task == null || paused || task.isWaiting() || core.lifecycle().isClosed()) {
      return -1;
    }
    int workedRows = 0;
    try {
      workedRows = task.step(maxRows);
      if (!task.equals(rebuild)) {
        endIfDone(task);
      }
      unsavedRows += Math.max(0, workedRows);
      if (unsavedRows >= SAVE_ROWS || (limit > 0 && unsavedRows * BLOCK_BYTES >= limit)) {
        save();
      }
    } catch (IOException e) {
      failCurrent(e);
    }
    update();
    return workedRows;
  }

  /** Starts and ends tasks as the disks now stand, and records what has changed. */
  public void update() {
    String stopped = core.lifecycle().stopReason();
    Task task = current();
    if (stopped != null) {
      for (; task != null; task = current()) {
        end(task, Result.FAILED, stopped);
      }
    } else if (core.deviceSet().isFailed() && task != null && !task.isWaiting()) {
      end(task, Result.FAILED, "too many disks are lost");
    } else if (core.committer().canCommit()) {
      try {
        advance();
      } catch (IOException e) {
        failCurrent(e);
      }
    }
    publish();
  }

  private void advance() throws IOException {
    followDisks(true);
    failover.advance();
    followDisks(true);
    if (rebuild != null) {
      endIfDone(rebuild);
    }
    if (queue.isEmpty() && isScrubWished()) {
      core.events().warn("part of a disk is wiped; starting a scrub");
      queue.add(factory.queued(TaskKind.SCRUB, 0, Tally.ZERO));
      core.deviceSet().markUnrecorded();
    }
    if (core.deviceSet().isUnrecorded()) {
      save();
    }
  }

  private void followDisks(boolean lossFailsIt) {
    if (rebuild != null || !RebuildTask.targets(core.deviceSet()).isEmpty()) {
      rebuild().followDisks(lossFailsIt);
    }
  }

  private boolean isScrubWished() {
    boolean wished = false;
    for (Device device : core.members()) {
      wished |= device.errors().takeScrubWish() && device.isLinked();
    }
    return wished;
  }

  private void endIfDone(Task task) {
    Task.Outcome outcome = task.outcome();
    if (outcome != null) {
      if (task.kind == TaskKind.SCRUB) {
        scrubbedSeconds = core.platform().scheduler().epochSeconds();
      }
      end(task, outcome.result(), outcome.message());
    }
  }

  /** A rebuild that lacks disks is not stopped: it goes on by itself when they are back. */
  private void failCurrent(IOException cause) {
    Task task = current();
    if (task != null && !core.deviceSet().isFailed()) {
      task.stop();
      end(task, Result.FAILED, String.valueOf(cause.getMessage()));
    }
  }

  private void end(Task task, Result result, String message) {
    rebuild = task.equals(rebuild) ? null : rebuild;
    queue.remove(task);
    last =
        new TaskState.Ended(
            last.number() + 1,
            TaskCodes.KINDS.indexOf(task.kind),
            TaskCodes.RESULTS.indexOf(result),
            task.tally,
            message);
    paused = false;
    progressMeter.restart();
    core.deviceSet().markUnrecorded();
    publish();
    core.events()
        .raise(
            result == Result.FAILED ? Event.TASK_FAILED : Event.TASK_FINISHED,
            nameOf(task.kind)
                + " ended: "
                + nameOf(result)
                + (message.isEmpty() ? "" : ", " + message));
  }

  private void save() throws IOException {
    publish();
    unsavedRows = 0;
    if (core.committer().canCommit()) {
      core.committer().record();
    }
  }

  private void publish() {
    List<TaskKind> kinds = queue.stream().map(task -> task.kind).toList();
    core.committer()
        .setWork(
            new TaskState(
                limit,
                paused,
                rebuild == null ? earlierTally : rebuild.tally,
                kinds.stream().map(TaskCodes.KINDS::indexOf).toList(),
                queue.isEmpty() ? 0 : queue.get(0).doneRows(),
                queue.isEmpty() ? Tally.ZERO : queue.get(0).tally,
                last,
                scrubbedSeconds));
    Task task = current();
    Status.Task shown =
        task == null
            ? null
            : progressMeter.report(
                task.kind, task.doneRows(), task.totalRows(), paused || task.isWaiting());
    int running = rebuild == null && !queue.isEmpty() ? 1 : 0;
    view = new View(shown, kinds.subList(running, kinds.size()), last, limit, scrubbedSeconds);
  }
}
