package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.Status;
import org.nraid.disk.Host;
import org.nraid.layout.Rule;
import org.nraid.memory.Bytes;
import org.nraid.store.Label;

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
    int newest =
        Label.read(new SimulatedDisk(rig.host, Rig.path(0), rig.image(0), Host.Access.INSPECT))
            .newestPair();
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
