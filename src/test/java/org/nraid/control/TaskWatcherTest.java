package org.nraid.control;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.nraid.array.api.Status.Result.CANCELLED;
import static org.nraid.array.api.Status.Result.FAILED;
import static org.nraid.array.api.Status.Result.OK;
import static org.nraid.array.api.Status.TaskKind.CHECK;
import static org.nraid.array.api.Status.TaskKind.REBUILD;
import static org.nraid.array.api.Status.TaskKind.REPLACE;
import static org.nraid.array.api.Status.TaskKind.SCRUB;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.nraid.array.api.Status;
import org.nraid.control.command.Verb;
import org.nraid.control.status.StatusReport;

class TaskWatcherTest {
  private final List<Status.TaskKind> shown = new ArrayList<>();

  @Test
  void waitingOutlastsEveryTaskAndGivesTheLastResult() throws Exception {
    TaskWatcher watcher =
        watcher(
            new Statuses().running(REBUILD, false),
            new Statuses().running(SCRUB, false),
            new Statuses().ended(2, SCRUB, CANCELLED));
    assertEquals(CANCELLED, watcher.awaitIdle().orElseThrow().result());
    assertEquals(List.of(REBUILD, SCRUB), shown);
  }

  @Test
  void waitingFailsOnAPauseAndAfterAFailedTask() {
    assertFails(
        "the task is paused; resume or cancel it first",
        watcher(new Statuses().running(SCRUB, true))::awaitIdle);
    assertFails("scrub failed", watcher(new Statuses().ended(1, SCRUB, FAILED))::awaitIdle);
  }

  @Test
  void aCommandWaitsThroughTheQueueAndAPauseButNotForLaterTasks() throws Exception {
    Statuses queued = new Statuses().running(REBUILD, false);
    queued.queued = List.of(SCRUB);
    String outcome =
        await(
            Verb.SCRUB,
            new Statuses(),
            queued,
            new Statuses().running(SCRUB, true).ended(1, REBUILD, FAILED),
            new Statuses().running(CHECK, false).ended(2, SCRUB, OK));
    assertEquals("scrub ok", outcome);
  }

  @Test
  void aReplacementIsFollowedWhenItGoesOnAsARebuild() {
    assertFails(
        "rebuild failed",
        () ->
            await(
                Verb.REPLACE,
                new Statuses(),
                new Statuses().running(REPLACE, false),
                new Statuses().running(REBUILD, false),
                new Statuses().ended(1, REBUILD, FAILED)));
  }

  @Test
  void aCancelledTaskFailsItsCommand() {
    assertFails(
        "check cancelled",
        () -> await(Verb.CHECK, new Statuses(), new Statuses().ended(1, CHECK, CANCELLED)));
  }

  @Test
  void anOldFailureIsNotTheResultOfACommandThatStartedNothing() throws Exception {
    Statuses old = new Statuses().ended(1, REBUILD, FAILED);
    assertEquals("", await(Verb.SPARE, old, old));
  }

  @Test
  void aResultThatTheNextTaskHidIsJudgedByTheState() throws Exception {
    Statuses after = new Statuses().ended(2, SCRUB, OK);
    assertEquals("", await(Verb.REBUILD, new Statuses(), after));
    assertFails(
        "the task has ended, but the array is not whole; see the status",
        () -> await(Verb.REBUILD, new Statuses(), after.lost(Status.State.DEGRADED)));
  }

  private String await(Verb verb, Statuses before, Statuses... later) throws Exception {
    return watcher(later)
        .awaitKinds(verb.taskKinds(), before.status())
        .map(StatusReport::outcome)
        .orElse("");
  }

  private TaskWatcher watcher(Statuses... history) {
    Iterator<Status> statuses = Stream.of(history).map(Statuses::status).iterator();
    return new TaskWatcher(statuses::next, task -> shown.add(task.kind()));
  }

  private static void assertFails(String message, Executable waiting) {
    assertEquals(message, assertThrows(IOException.class, waiting).getMessage());
  }
}
