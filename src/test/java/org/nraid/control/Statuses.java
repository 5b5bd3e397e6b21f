package org.nraid.control;

import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.Result;
import org.nraid.array.api.Status.State;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.control.status.StatusReport;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Scheme;

/** Makes the status of a mirror: healthy and idle, but for the fields that a test sets. */
public final class Statuses {
  public static final UUID ID = new UUID(1, 2);

  public State state = State.HEALTHY;
  public DiskState secondState = DiskState.ACTIVE;
  public Path secondPath = Path.of("/srv/d1.img");
  public List<Status.Spare> spares = List.of();
  public Status.@Nullable Task task;
  public List<TaskKind> queued = List.of();
  public Status.@Nullable LastTask last;
  public List<Status.Range> unreadable = List.of();
  public boolean hostFull;
  public Status.@Nullable Strays strays;
  public Status.@Nullable Reshape reshape;

  /** One in which every list and every optional part is there. */
  public static Statuses busy() {
    Statuses busy = new Statuses().running(TaskKind.REBUILD, false);
    busy.state = State.REBUILDING;
    busy.secondState = DiskState.REBUILDING;
    busy.spares = List.of(new Status.Spare(Path.of("/srv/spare.img"), 8 << 20, true));
    busy.queued = List.of(TaskKind.CHECK);
    busy.last = new Status.LastTask(3, TaskKind.SCRUB, Result.OK, 5, 4, 1, 16384, "");
    busy.unreadable = List.of(new Status.Range(8192, 4096));
    busy.reshape = new Status.Reshape(new Rule(Level.NRAID, 2), List.of(1), 1 << 20, false, false);
    return busy;
  }

  public Statuses running(TaskKind kind, boolean paused) {
    task = new Status.Task(kind, 1 << 20, 4 << 20, 1 << 10, paused ? null : 3072L, paused);
    return this;
  }

  public Statuses ended(long number, TaskKind kind, Result result) {
    last = new Status.LastTask(number, kind, result, 0, 0, 0, 0, "");
    return this;
  }

  public Statuses lost(State arrayState) {
    state = arrayState;
    secondState = DiskState.MISSING;
    return this;
  }

  public Status status() {
    int tolerance = state == State.HEALTHY ? 1 : 0;
    List<Status.Member> disks =
        List.of(
            new Status.Member(
                0, Path.of("/srv/d0.img"), DiskState.ACTIVE, 5 << 20, 0, 1, 2, 3, 0, null),
            new Status.Member(1, secondPath, secondState, 6 << 20, 0, 0, 0, 0, 0, null));
    Status.Zone zone = new Status.Zone(0, 4 << 20, Scheme.DUPLICATE, List.of(0, 1), tolerance);
    return new Status(
        state,
        ID,
        Rule.DEFAULT,
        List.of("intent_log"),
        65536,
        4 << 20,
        0,
        tolerance,
        0,
        disks,
        spares,
        List.of(zone),
        reshape,
        task,
        queued,
        last,
        last == null ? null : (Long) 1_800_000_000L,
        unreadable,
        false,
        false,
        false,
        strays,
        hostFull,
        null,
        0);
  }

  public StatusReport report() {
    return new StatusReport(status(), 4242L);
  }
}
