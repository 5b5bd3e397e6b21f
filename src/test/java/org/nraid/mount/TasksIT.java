package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

/** Tasks that are steered or cut short. */
class TasksIT extends MountCase {
  @Test
  void aTaskIsLimitedPausedResumedAndCancelled() {
    startFilled("", 12, 12, 12);
    StatusJson.Task paused = pauseHalfway("scrub");
    assertTrue(paused.paused() && paused.doneBytes() < paused.totalBytes(), paused::toString);
    control("limit 0");
    change(3);
    assertData();
    unmount();
    mount();
    assertEquals(paused, status().task());
    control("resume");
    awaitTask("scrub ok");
    tryControl("pause").exits(1).says("no task");

    lose(0);
    pauseHalfway("rebuild");
    control("cancel");
    awaitTask("rebuild cancelled");
    assertEquals("degraded", status().state());
    change(20);
    assertData();
    control("limit 0");
    complete("rebuild");
    assertSound();
  }

  @Test
  @MainJob
  void aRebuildResumesAfterAKillAndNeverReadsWhatItHasNotWritten() {
    startFilled("", 12, 12, 12);
    lose(1);
    long doneBytes = pauseHalfway("rebuild").doneBytes();
    control("limit 64K\nresume");
    change(20);
    crash();

    mount();
    assertState("rebuilding: active rebuilding active");
    assertTrue(status().task().doneBytes() >= doneBytes);
    assertData();
    assertEquals(0, status().disks().get(1).checksumErrors());
    control("limit 0");
    awaitTask("rebuild ok");
    assertSound();
    lose(0);
    assertData();
  }

  @Test
  void aRebuildFailsVisiblyWhenItsTargetIsDeleted() {
    startFilled("", 12, 12, 12);
    lose(1);
    pauseHalfway("rebuild");
    run("echo resume > mnt/control; rm disks/d1.img");
    attempt("nraid wait mnt").refuses(1, "failed", "d1.img");
    awaitTask("rebuild failed");
    assertState("degraded: active missing active");
    assertData();
  }

  @Test
  void aDiskThatIsLostDuringARebuildJoinsIt() {
    startFilled("", 8, 8, 8, 8);
    lose(0);
    pauseHalfway("rebuild");
    lose(3);
    change(0);
    control("limit 0");
    complete("rebuild");
    lose(1, 2);
    assertData();
  }
}
