package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedDisk;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/** Small flushes go to the log, survive what the array survives, and are never guessed at. */
final class IntentLogTest {
  private static final int BLOCK = 4096;
  private static final List<Long> SIZES = Collections.nCopies(5, 64L * Rig.MIB);

  /** An array whose log holds three flushes. */
  private static Rig logged() throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, SIZES);
    rig.write(0, 2 * Rig.MIB);
    rig.remount();
    for (int flush = 0; flush < 3; flush++) {
      rig.write(flush * 100 * BLOCK, BLOCK);
    }
    return rig;
  }

  @Test
  void aSmallFlushIsOneAppendToOneDiskMoreThanTheParities() throws IOException {
    Rig rig = logged();
    long before = rig.total(SimulatedImage::writtenBytes);
    rig.write(7 * BLOCK, BLOCK);
    assertEquals(3 * 2 * BLOCK, rig.total(SimulatedImage::writtenBytes) - before);
  }

  @Test
  void loggedWritesSurviveAPowerCutAndAnyTwoLosses() throws IOException {
    for (int first = 0; first < 5; first++) {
      for (int second = first + 1; second < 5; second++) {
        Rig rig = logged();
        rig.host.cutPower();
        rig.remove(first);
        rig.remove(second);
        rig.mount();
        rig.assertWhole();
        rig.array.rebuild();
        rig.finish();
        rig.remount();
        rig.assertWhole();
      }
    }
  }

  @Test
  void withTooManyLossesNoOldValueIsServedUntilADiskReturns() throws IOException {
    Rig rig = logged();
    rig.host.cutPower();
    SimulatedImage away = rig.remove(0);
    rig.remove(1);
    rig.remove(2);
    rig.mount();
    assertEquals(Status.State.FAILED, rig.array.status().state());
    for (int chunk = 0; chunk < 15; chunk++) {
      int offset = chunk * 16 * BLOCK;
      assertThrows(IOException.class, () -> rig.array.read(offset, Bytes.allocate(BLOCK)));
    }
    rig.put(0, away);
    rig.array.rebuild();
    rig.finish();
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(strings = {"add", "rebuild", "spare"})
  void aDiskThatJoinsLaterDoesNotPassForACopy(String way) throws IOException {
    Rig rig = Rig.of(16, 16, 16).filled();
    ImageSpec fresh = ImageSpec.sized(Rig.path(7), 16L * Rig.MIB);
    if (way.equals("spare")) {
      rig.array.spare(fresh);
    }
    rig.remount();
    // The only round lies on disks 0 and 1, and its block belongs on disk 2.
    rig.write(16 * BLOCK, BLOCK);
    assertEquals(2, rig.slotOf(16));
    SimulatedImage[] cut = new SimulatedImage[2];
    cutOnceListed(rig, cut);
    if (way.equals("add")) {
      rig.array.add(fresh);
    } else {
      rig.remove(0);
    }
    if (way.equals("rebuild")) {
      rig.array.rebuild(0, fresh);
    }

    rig.array.status();
    rig.tick();
    rig.work(1);

    rig.host.cutPower();
    rig.remove(0);
    rig.remove(1);
    rig.put(2, cut[0]);
    rig.put(7, cut[1]);
    rig.mount();
    assertThrows(IOException.class, () -> rig.array.read(16 * BLOCK, Bytes.allocate(BLOCK)));
  }

  /** Copies images 2 and 7 as soon as the first has a header with the second as a member. */
  private static void cutOnceListed(Rig rig, SimulatedImage[] cut) {
    SimulatedImage copy = rig.image(2).durableCopy();
    Header header = labelOf(copy).newest();
    if (header.entries().stream()
        .anyMatch(entry -> entry.role() == DiskEntry.Role.MEMBER && entry.path().endsWith("d7"))) {
      assertTrue(header.log().isOpen());
      cut[0] = copy;
      cut[1] = rig.image(7).durableCopy();
    } else {
      rig.host.after(0, request -> cutOnceListed(rig, cut));
    }
  }

  private static Label labelOf(SimulatedImage image) {
    SimulatedHost apart = new SimulatedHost(new SplittableRandom(1));
    return assertDoesNotThrow(
        () -> Label.read(new SimulatedDisk(apart, Rig.path(2), image, Host.Access.INSPECT)));
  }

  @Test
  void aHotSpareStepsInAfterACrash() throws IOException {
    Rig rig = logged();
    rig.array.spare(ImageSpec.sized(Rig.path(7), 64L * Rig.MIB));
    rig.remount();
    rig.write(0, BLOCK);
    rig.host.cutPower();
    rig.remove(1);
    rig.mount();
    rig.tick();
    rig.finish();
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @Test
  void aScrubMendsABadSectorUnderTheLog() throws IOException {
    Rig rig = logged();
    // The last block of the ring's second half, on a disk of 64 MiB.
    rig.image(4).makeUnreadable(16 + 2 * 204 - 1);
    rig.array.scrub();
    assertEquals(1, rig.finish().repairedBlocks());

    rig.write(0, BLOCK);
    rig.host.cutPower();
    rig.remove(0);
    rig.remove(1);
    rig.mount();
    rig.assertWhole();
  }

  @Test
  void twoTornHeadersInARowLeaveAValidOne() throws IOException {
    Rig rig = logged();
    rig.array.close();
    for (int pair = 0; pair < 2; pair++) {
      rig.image(0).flipBit(rig.map(0).header(pair + 2), 800);
    }
    int newest = labelOf(rig.image(0)).newestPair();
    rig.image(0).flipBit(rig.map(0).header(newest), 800);
    byte[] twin = rig.image(0).block(rig.map(0).header(newest) + 4).clone();
    List<byte[]> seen = new ArrayList<>();
    watchFor(
        rig,
        rig.map(0).header(1 - newest),
        () -> seen.add(rig.image(0).durableCopy().block(rig.map(0).header(newest))));
    rig.mount();
    rig.write(0, BLOCK);
    assertArrayEquals(twin, seen.get(0));
  }

  @Test
  void anOlderHeaderThatStraysOverTheNewestCostsNoDiskItsPlace() throws IOException {
    Rig rig = Rig.of(16, 16, 16).filled();
    rig.remount();
    byte[] ones = new byte[3 * 16 * BLOCK];
    Arrays.fill(ones, (byte) 1);
    // A commit that nobody waits for leaves out the far end.
    rig.array.write(0, Bytes.of(ones));
    rig.briefTick();
    SimulatedImage image = rig.image(0);
    int newest = labelOf(image).newestPair();
    image.overwrite(rig.map(0).header(newest), image.block(rig.map(0).header(1 - newest)));
    rig.array.check();
    rig.write(0, Rig.MIB);
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  /** Runs before the first write to a block of the first disk. */
  private static void watchFor(Rig rig, long block, Runnable action) {
    rig.host.after(
        0,
        request -> {
          if (request.image == rig.image(0)
              && request.firstBlock == block
              && request.blockCount > 0) {
            action.run();
          } else {
            watchFor(rig, block, action);
          }
        });
  }

  @Test
  void aDiscardIsNotUndoneByAReplay() throws IOException {
    Rig rig = logged();
    rig.discard(0, BLOCK);
    rig.array.flush();
    rig.cutPowerAndMount();
    rig.assertWhole();
  }

  @Test
  void anOldArrayGetsTheFeaturesOnlyByUpgrade() throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, SIZES, 0);
    rig.write(0, Rig.MIB);
    rig.write(BLOCK, BLOCK);
    rig.cutPowerAndMount();
    assertEquals(List.of(), rig.array.status().features());

    Rig.assertMentions(rig.array.upgrade(), "older releases");
    rig.write(2 * BLOCK, BLOCK);
    rig.cutPowerAndMount();
    assertEquals(
        List.of("intent_log", "lazy_headers", "reshape", "scrub_time", "rotation"),
        rig.array.status().features());
    rig.assertWhole();
    Rig.assertMentions(rig.array.upgrade(), "already");
  }
}
