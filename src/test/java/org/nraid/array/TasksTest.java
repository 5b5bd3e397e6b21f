package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;
import static org.nraid.array.api.Status.DiskState.ACTIVE;
import static org.nraid.array.api.Status.DiskState.MISSING;
import static org.nraid.array.api.Status.DiskState.REBUILDING;
import static org.nraid.array.api.Status.DiskState.STALE;
import static org.nraid.array.api.Status.TaskKind.CHECK;
import static org.nraid.array.api.Status.TaskKind.REBUILD;
import static org.nraid.array.api.Status.TaskKind.REPLACE;
import static org.nraid.array.api.Status.TaskKind.SCRUB;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.Event;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.Result;
import org.nraid.array.api.Status.State;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.Forgery;

class TasksTest {
  private Rig rig;

  @BeforeEach
  void makeFourFullDisks() throws IOException {
    rig = Rig.of(2, 2, 2, 2).filled();
    rig.remount();
  }

  private Status.Task task() {
    return rig.array.status().task();
  }

  private void startAndWork(TaskKind kind) throws IOException {
    switch (kind) {
      case REBUILD -> {
        rig.remove(0);
        rig.array.rebuild();
      }
      case REPLACE -> rig.array.replace(0, ImageSpec.sized(path(9), 2 * MIB));
      case SCRUB -> rig.array.scrub();
      case CHECK -> rig.array.check();
      case RESHAPE ->
          rig.array.reshape(
              new ReshapeRequest(
                  new Rule(Level.NRAID, 2), List.of(ImageSpec.sized(path(9), 2 * MIB)), List.of()));
    }
    do {
      rig.work(128 - (int) (task().doneBytes() / 4096));
    } while (task().doneBytes() < 128 * 4096);
    assertEquals(kind, task().kind());
    assertEquals(128 * 4096, task().doneBytes());
  }

  /** The last two disks can go, so the first two hold everything. */
  private void assertFirstTwoAreWhole() throws IOException {
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.remove(2);
    rig.remove(3);
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @EnumSource
  void aTaskResumesWhereItWasAfterAnUnmount(TaskKind kind) throws IOException {
    startAndWork(kind);
    Status.Task before = task();
    rig.remount();
    assertEquals(before.doneBytes(), task().doneBytes());
    assertEquals(before.totalBytes(), task().totalBytes());
    Status.LastTask last = rig.finish();
    assertEquals(List.of(kind, Result.OK), List.of(last.kind(), last.result()));
    assertFirstTwoAreWhole();
  }

  @ParameterizedTest
  @EnumSource
  void aTaskResumesFromTheLastCommitAfterAPowerCut(TaskKind kind) throws IOException {
    startAndWork(kind);
    rig.write(0, 4096);
    rig.work(16);
    rig.cutPowerAndMount();
    assertEquals(kind, task().kind());
    assertTrue(task().doneBytes() >= 128 * 4096);
    rig.assertWhole();
    assertEquals(Result.OK, rig.finish().result());
    assertFirstTwoAreWhole();
  }

  @ParameterizedTest
  @EnumSource
  void aPausedTaskStaysPausedAcrossACrashUntilItIsResumed(TaskKind kind) throws IOException {
    startAndWork(kind);
    rig.array.pause();
    rig.cutPowerAndMount();
    assertTrue(task().paused());
    assertFalse(rig.work(16));
    rig.array.resume();
    assertEquals(Result.OK, rig.finish().result());
  }

  @ParameterizedTest
  @EnumSource
  void aCancelledTaskDoesNotStartAgainByItself(TaskKind kind) throws IOException {
    startAndWork(kind);
    rig.array.cancel();
    rig.cutPowerAndMount();
    assertNull(task());
    assertEquals(Result.CANCELLED, rig.array.status().lastTask().result());
    assertEquals(kind == TaskKind.REBUILD ? STALE : ACTIVE, rig.states().get(0));
    assertRefused(rig.array::cancel, "no task");
    rig.assertWhole();
  }

  @Test
  void aCancelledRebuildGoesOnFromWhereItStopped() throws IOException {
    startAndWork(TaskKind.REBUILD);
    rig.array.cancel();
    rig.array.rebuild();
    assertEquals(128 * 4096, task().doneBytes());
    rig.finish();
    assertFirstTwoAreWhole();
  }

  @Test
  void onlyAScrubThatReachesItsEndSetsTheScrubTime() throws IOException {
    rig.array.check();
    rig.finish();
    rig.array.scrub();
    rig.work(16);
    rig.array.cancel();
    assertNull(rig.array.status().lastScrubTime());

    rig.host.timeline.jump(TimeUnit.DAYS.toNanos(1));
    rig.array.scrub();
    rig.finish();
    rig.cutPowerAndMount();
    assertEquals(1, TimeUnit.SECONDS.toDays(rig.array.status().lastScrubTime()));
  }

  @Test
  void aLimitIsRememberedUntilItIsLifted() throws IOException {
    rig.array.limit(MIB);
    rig.cutPowerAndMount();
    assertEquals(MIB, rig.array.status().limitBytesPerSecond());
    assertRefused(() -> rig.array.limit(-1), "0 or more");
    rig.array.limit(0);
    assertEquals(0, rig.array.status().limitBytesPerSecond());
  }

  @Test
  void requestsThatArriveDuringARebuildJoinItOrWaitForIt() throws IOException {
    startAndWork(TaskKind.REBUILD);
    assertMentions(rig.array.rebuild(), "already under way");
    assertMentions(rig.array.scrub(), "queued");
    assertRefused(() -> rig.array.add(ImageSpec.sized(path(9), MIB)), "wait");
    rig.remove(1);
    rig.array.rebuild();
    assertEquals(List.of(REBUILDING, REBUILDING, ACTIVE, ACTIVE), rig.states());
    assertEquals(List.of(TaskKind.SCRUB), rig.array.status().queued());
    rig.write(MIB / 2, MIB);
    Status.LastTask last = rig.finish();
    assertEquals(List.of(2L, TaskKind.SCRUB), List.of(last.number(), last.kind()));
    assertEquals(0, last.damagedBlocks());
    assertFirstTwoAreWhole();
  }

  @Test
  void aDiskThatShowsAsActiveIsStillSoAfterAPowerCut() throws IOException {
    rig = Rig.of(1, 2, 2, 2, 2).filled();
    rig.remove(0);
    rig.remove(1);
    rig.array.rebuild();
    while (rig.states().get(0) != ACTIVE) {
      rig.work(64);
    }
    rig.remove(2);
    rig.cutPowerAndMount();
    assertEquals(List.of(ACTIVE, REBUILDING, MISSING, ACTIVE, ACTIVE), rig.states());
    assertEquals(Result.OK, rig.finish().result());
    rig.assertWhole();
  }

  @Test
  void aRebuildWhoseTargetIsDeletedFailsVisibly() throws IOException {
    startAndWork(TaskKind.REBUILD);
    rig.remove(0);
    Status.LastTask last = rig.finish();
    assertEquals(Result.FAILED, last.result());
    assertMentions(last.message(), path(0));
    assertTrue(rig.events.contains(Event.TASK_FAILED));
    assertEquals(List.of(MISSING, ACTIVE, ACTIVE, ACTIVE), rig.states());
  }

  @Test
  void anImageThatWasCutShortIsWholeAfterAScrubAndStaysSo() throws IOException {
    long sizeBytes = rig.image(1).sizeBytes();
    rig.array.close();
    rig.image(1).resize(sizeBytes / 2);
    rig.mount();
    rig.array.scrub();
    assertTrue(rig.finish().repairedBlocks() > 0);
    assertEquals(sizeBytes, rig.image(1).sizeBytes());
    rig.remount();
    rig.array.scrub();
    assertEquals(0, rig.finish().damagedBlocks());
    rig.assertWhole();
  }

  @Test
  void aCheckOnlyReportsAndAfterAScrubASecondFindsNothing() throws IOException {
    rig.rot(0, 3);
    rig.rot(1, 3);
    rig.rot(3, 300);
    rig.image(1).flipBit(rig.map(1).pages(0, 0).get(1), 500);
    rig.image(2).flipBit(rig.map(2).header(2), 500);
    rig.image(2).flipBit(rig.map(2).header(3), 500);
    for (List<Long> found : List.of(List.of(5L, 0L), List.of(3L, 3L), List.of(0L, 0L))) {
      assertMentions(found.get(0) == 5 ? rig.array.check() : rig.array.scrub(), "started");
      Status.LastTask last = rig.finish();
      assertEquals(found, List.of(last.damagedBlocks(), last.repairedBlocks()));
    }
    assertFirstTwoAreWhole();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3})
  void aScrubFindsByParityAWrongBlockWithARightChecksum(int slot) throws IOException {
    rig.array.close();
    SimulatedImage image = rig.image(slot);
    long block = rig.map(slot).blockOf(7);
    byte[] right = image.block(block);
    image.overwrite(block, Forgery.withSameChecksum(right));
    rig.mount();
    rig.array.scrub();
    assertEquals(1, rig.finish().repairedBlocks());
    assertTrue(Arrays.equals(right, image.block(block)));
    rig.assertWhole();
  }
}
