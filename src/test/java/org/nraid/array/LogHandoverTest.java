package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.array.api.Event;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.simulation.machine.SimulatedHost.Room;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.SimulatedProcess.Crash;

/** A full host keeps the log open. Tasks go on all the same, and new disks get their share. */
final class LogHandoverTest {
  private static final int BLOCK = 4096;
  private static final long SIZE_BYTES = 64L * Rig.MIB;

  /** The image that takes over slot N is d(NEW + N), on a host with room. */
  private static final int NEW = 10;

  /** An array with flushed writes that only the log holds, and no room to commit them. */
  private static Rig stuck(Level level, int diskCount) throws IOException {
    Rig rig = new Rig(new Rule(level, 0), Collections.nCopies(diskCount, SIZE_BYTES));
    rig.write(0, Rig.MIB);
    rig.remount();
    for (int flush = 0; flush < 12; flush++) {
      rig.write(Rig.MIB + flush * 16 * BLOCK, (1 + flush % 3) * BLOCK);
    }
    rig.host.roomy = IntStream.range(NEW, 2 * NEW).mapToObj(Rig::path).collect(Collectors.toSet());
    rig.host.room = Room.NONE_FOR_HOLES;
    rig.tick();
    assertTrue(rig.array.isHostFull());
    return rig;
  }

  private static void move(Rig rig, int slot) throws IOException {
    rig.array.replace(slot, ImageSpec.sized(Rig.path(NEW + slot), SIZE_BYTES));
    assertEnds(rig, Status.Result.OK);
    rig.remove(slot);
  }

  private static String assertEnds(Rig rig, Status.Result result) throws IOException {
    Status.LastTask last = rig.finish();
    assertNull(rig.array.status().task());
    assertEquals(result, last.result(), last.message());
    return last.message();
  }

  /** Cuts the power, reads everything without each run of so many disks, and mounts again. */
  private static void assertTolerates(Rig rig, int tolerance) throws IOException {
    Status status = rig.array.status();
    assertEquals(tolerance, status.tolerance());
    List<Path> paths = status.disks().stream().map(Status.Member::path).toList();
    rig.host.cutPower();
    for (int first = 0; first < paths.size(); first++) {
      int from = first;
      List<Path> left =
          IntStream.range(tolerance, paths.size())
              .mapToObj(index -> paths.get((from + index) % paths.size()))
              .filter(rig.host::exists)
              .toList();
      rig.array = Array.open(rig.platform(), left, Host.Access.READ, event -> {});
      rig.assertWhole();
      rig.array.close();
    }
    rig.mount();
  }

  private static void assertRecoversWithRoom(Rig rig) throws IOException {
    rig.host.room = Room.PLENTY;
    rig.tick();
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @CsvSource({"RAID0, 3, 0", "RAID1, 2, 1", "RAID5, 3, 1", "RAID6, 5, 2", "RAID10, 4, 1"})
  void everyDiskIsReplacedInTurnWithACrashAfterEach(Level level, int diskCount, int tolerance)
      throws IOException {
    Rig rig = stuck(level, diskCount);
    for (int slot = 0; slot < diskCount; slot++) {
      assertTrue(rig.probe().isLogOpen());
      move(rig, slot);
      assertTolerates(rig, tolerance);
    }
    assertRecoversWithRoom(rig);
  }

  @ParameterizedTest
  @CsvSource({"RAID1, 2, 1", "RAID5, 4, 1", "RAID6, 5, 2", "RAID10, 4, 1"})
  void lostDisksAreRebuiltInTurnWithNoCrash(Level level, int diskCount, int tolerance)
      throws IOException {
    Rig rig = stuck(level, diskCount);
    for (int slot = 0; slot < diskCount - 1; slot++) {
      rig.remove(slot);
      move(rig, slot);
    }
    assertTrue(rig.probe().isLogOpen());
    assertTolerates(rig, tolerance);
    assertRecoversWithRoom(rig);
  }

  @Test
  void twoDisksThatAreLostTogetherBothGetTheirShare() throws IOException {
    Rig rig = stuck(Level.RAID6, 5);
    rig.remove(0);
    rig.remove(1);
    rig.array.rebuild(0, ImageSpec.sized(Rig.path(NEW), SIZE_BYTES));
    move(rig, 1);
    assertTolerates(rig, 2);
  }

  @Test
  void aDiskThatWasAwayDuringARebuildIsNotTakenForACopy() throws IOException {
    Rig rig = stuck(Level.RAID6, 5);
    SimulatedImage away = rig.remove(1);
    rig.remove(0);
    move(rig, 0);
    rig.put(1, away);
    rig.array.rebuild();
    assertEnds(rig, Status.Result.OK);
    assertTolerates(rig, 2);
  }

  @Test
  void aPowerCutAtAnyStepOfTheHandoverKeepsTheTolerance() throws IOException {
    for (int requests = 0; ; requests++) {
      Rig rig = stuck(Level.RAID5, 3);
      rig.array.replace(0, ImageSpec.sized(Rig.path(NEW), SIZE_BYTES));
      cutPowerInHandover(rig, requests);
      try {
        rig.finish();
        assertTrue(requests > 10);
        return;
      } catch (Crash crash) {
        rig.mount();
        rig.finish();
        assertEquals(Rig.path(NEW), rig.array.status().disks().get(0).path());
        rig.remove(0);
        assertTolerates(rig, 1);
      }
    }
  }

  /** The power goes so many requests after the new disk has got its first record. */
  private static void cutPowerInHandover(Rig rig, int requests) {
    long firstBlock = rig.map(NEW).logBlocks().get(0);
    rig.host.after(
        0,
        request -> {
          if (request.image == rig.image(NEW) && request.firstBlock == firstBlock) {
            rig.host.cutPowerAfter(requests);
          } else {
            cutPowerInHandover(rig, requests);
          }
        });
  }

  @Test
  void aDiskThatCannotGetItsShareLowersTheToleranceAndNoSecondOneFollows() throws IOException {
    Rig rig = stuck(Level.RAID5, 3);
    for (int disk = 0; disk < 3; disk++) {
      List<Long> blocks = rig.map(disk).logBlocks();
      rig.image(disk).stutters = blocks::contains;
    }
    move(rig, 0);
    assertEquals(Status.State.DEGRADED, rig.array.status().state());
    assertEquals(0, rig.array.status().tolerance());

    rig.array.replace(1, ImageSpec.sized(Rig.path(NEW + 1), SIZE_BYTES));
    Rig.assertMentions(assertEnds(rig, Status.Result.FAILED), "intent log", "free some space");
    rig.remove(NEW + 1);

    rig.host.files.values().forEach(image -> image.stutters = index -> false);
    rig.finish();
    assertTolerates(rig, 1);
  }

  @Test
  void theFullHostIsReportedOnceHoweverManyStepsAReplaceTakes() throws IOException {
    Rig rig = stuck(Level.RAID5, 3);
    rig.array.replace(0, ImageSpec.sized(Rig.path(NEW), SIZE_BYTES));
    for (int step = 0; step < 4; step++) {
      assertTrue(rig.work(16));
      assertTrue(rig.array.isHostFull());
    }
    assertEquals(List.of(Event.HOST_FULL), rig.events);
  }

  @Test
  void aCheckEndsAndAScrubSaysWhyItCannot() throws IOException {
    Rig rig = stuck(Level.RAID5, 3);
    rig.array.check();
    assertEnds(rig, Status.Result.OK);
    rig.array.scrub();
    Rig.assertMentions(assertEnds(rig, Status.Result.FAILED), "is full");
  }
}
