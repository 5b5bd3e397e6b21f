package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;
import static org.nraid.array.api.Status.DiskState.ACTIVE;
import static org.nraid.array.api.Status.DiskState.FAILED;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.Event;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.State;
import org.nraid.array.api.UnavailableException;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost.Room;
import org.nraid.simulation.machine.SimulatedImage;

/** Bad blocks, full hosts, and more lost disks than the array tolerates. */
class LossTest {
  private static final Bytes BLOCK = Bytes.allocate(BLOCK_BYTES);

  /** Exactly these blocks give EIO and are listed, and all others read as written. */
  private static void assertUnreadable(Rig rig, IntPredicate lost) throws IOException {
    BitSet listed = new BitSet();
    for (Status.Range range : rig.array.status().unreadable()) {
      int first = (int) (range.offsetBytes() / BLOCK_BYTES);
      listed.set(first, first + (int) (range.sizeBytes() / BLOCK_BYTES));
    }
    for (int block = 0; block < rig.array.sizeBytes() / BLOCK_BYTES; block++) {
      int offset = block * BLOCK_BYTES;
      assertEquals(lost.test(block), listed.get(block), "whether block " + block + " is listed");
      if (lost.test(block)) {
        assertThrows(UnavailableException.class, () -> rig.array.read(offset, BLOCK));
      } else {
        rig.assertReads(offset, BLOCK_BYTES);
      }
    }
  }

  @Test
  void aBadBlockIsServedCountedAndWrittenBack() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.remount();
    int slot = rig.slotOf(5);
    rig.rot(slot, 5);
    rig.image(slot).makeUnreadable(rig.map(slot).blockOf(6));
    rig.assertWhole();
    Status.Member disk = rig.array.status().disks().get(slot);
    assertEquals(List.of(1L, 1L), List.of(disk.checksumErrors(), disk.readErrors()));
    assertEquals(ACTIVE, disk.state());
    assertEquals(List.of(Event.BLOCK_REPAIRED), rig.events);
    rig.remove((slot + 1) % 3);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void badBlocksOnEveryDiskInDifferentRowsLoseNothing() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.remount();
    for (int row = 0; row < 144; row++) {
      rig.rot(row % 3, row);
    }
    rig.assertWhole();
    assertEquals(State.HEALTHY, rig.array.status().state());
  }

  @Test
  void aRebuildCarriesOnPastABadBlockAndLosesOnlyItsRow() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.remount();
    rig.rot(1, 5);
    rig.remove(2);
    rig.array.rebuild();
    assertEquals(2, rig.finish().unreadableBlocks());
    rig.remount();
    assertUnreadable(rig, block -> rig.rowOf(block) == 5);
  }

  @Test
  void aDiskThatCannotBeWrittenIsDroppedAndTheWriteSucceeds() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.image(1).flushFails = true;
    rig.write(0, MIB);
    assertEquals(List.of(ACTIVE, FAILED, ACTIVE), rig.states());
    assertEquals(1, rig.array.status().disks().get(1).writeErrors());
    rig.cutPowerAndMount();
    rig.assertWhole();
  }

  @Test
  void aCatchUpRewritesWhatAFailedFlushHasLeftInTheCacheAlone() throws IOException {
    Rig rig = Rig.of(1, 1, 1);
    SimulatedImage image = rig.image(1);
    failFlushOfFirstRow(rig, image);
    rig.filled();
    image.dead = false;
    assertMentions(rig.array.rebuild(), "catching up");
    rig.finish();
    rig.remove(0);
    rig.cutPowerAndMount();
    rig.assertWhole();
  }

  private static void failFlushOfFirstRow(Rig rig, SimulatedImage image) {
    rig.host.after(
        0,
        request -> {
          if (request.image == image
              && request.blockCount == 0
              && image.block(rig.map(1).blockOf(0)) != SimulatedImage.HOLE) {
            image.forgetWrites();
            image.dead = true;
          } else {
            failFlushOfFirstRow(rig, image);
          }
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"NONE_FOR_HOLES", "NONE", "NONE_AT_FLUSH"})
  void aFullHostDropsNoDiskAndFreeingRoomIsAllItTakes(Room room) throws IOException {
    Rig rig = Rig.of(2, 2, 2);
    rig.write(0, MIB);
    rig.write(0, 8 * BLOCK_BYTES);
    rig.host.room = room;
    assertThrows(NoSpaceException.class, () -> rig.write(MIB, MIB));
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertTrue(rig.array.status().hostFull());
    rig.assertWhole();
    rig.host.room = Room.PLENTY;
    rig.write(MIB, MIB);
    assertFalse(rig.array.status().hostFull());
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aHeaderFlushThatFindsNoRoomLosesNoFlushedWrite() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.write(0, 8 * BLOCK_BYTES);
    rig.host.room = Room.NONE_AT_FLUSH;
    assertThrows(NoSpaceException.class, () -> rig.array.limit(MIB));
    rig.host.room = Room.PLENTY;
    rig.remount();
    rig.assertWhole();
    assertEquals(List.of(Event.HOST_FULL), rig.events);
  }

  @Test
  void pastTheToleranceExactlyTheLostBlocksGiveEioAndNothingIsWritten() throws IOException {
    Rig rig = Rig.of(1, 1, 2, 2).filled();
    rig.remove(2);
    rig.remove(3);
    assertEquals(State.FAILED, rig.array.status().state());
    long requestCount = rig.host.requestCount();
    assertUnreadable(rig, block -> rig.rowOf(block) >= 144);
    assertThrows(UnavailableException.class, () -> rig.write(0, BLOCK_BYTES));
    assertThrows(UnavailableException.class, () -> rig.discard(0, BLOCK_BYTES));
    assertRefused(rig.array::rebuild, "too many disks", "accept-loss");
    rig.array.close();
    assertEquals(requestCount, rig.host.requestCount());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theArrayComesBackWholeWithTheLastDiskThatWent(boolean remount) throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    SimulatedImage first = rig.remove(0);
    rig.write(0, MIB);
    SimulatedImage last = rig.remove(1);
    assertEquals(State.FAILED, rig.array.status().state());
    assertUnreadable(rig, block -> rig.slotOf(block) != 2);
    rig.put(0, first);
    assertRefused(rig.array::rebuild, "too many disks");
    rig.put(1, last);
    if (remount) {
      rig.remount();
      rig.assertWhole();
    }
    rig.array.rebuild();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @Test
  void afterAcceptLossLostBlocksGiveEioUntilTheyAreOverwritten() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    assertRefused(rig.array::acceptLoss, "has not failed");
    rig.remove(0);
    rig.remove(1);
    rig.array.acceptLoss();
    rig.cutPowerAndMount();
    assertMentions(rig.array.rebuild(), path(0), path(1));
    rig.finish();
    assertEquals(State.DEGRADED, rig.array.status().state(), "what survived has no redundancy");
    assertUnreadable(rig, block -> rig.slotOf(block) != 2);
    rig.write(0, 3 * BLOCK_BYTES);
    rig.remount();
    assertUnreadable(rig, block -> block >= 3 && rig.slotOf(block) != 2);
    rig.filled();
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertEquals(1, rig.array.status().tolerance());
    rig.remove(2);
    rig.remount();
    assertUnreadable(rig, block -> false);
  }

  @Test
  void anAcceptanceDoesNotCoverALaterLoss() throws IOException {
    Rig rig = Rig.of(1, 1, 1, 1, 1).filled();
    for (int slot = 0; slot < 3; slot++) {
      rig.remove(slot);
    }
    rig.array.acceptLoss();
    assertEquals(State.DEGRADED, rig.array.status().state());
    rig.remove(3);
    assertEquals(State.FAILED, rig.array.status().state());
    rig.remount();
    assertEquals(State.FAILED, rig.array.status().state());
  }
}
