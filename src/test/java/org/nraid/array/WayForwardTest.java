package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.path;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.State;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost.Room;

/** From every state, the status and the replies lead to a healthy array. */
class WayForwardTest {
  @Test
  void aDiscardNeedsNoRoomOnAFullHostAndTakesTheWritesThatWait() throws IOException {
    Rig rig = Rig.of(40, 40, 40);
    rig.write(0, 12 * MIB);
    rig.host.room = Room.NONE_FOR_HOLES;
    byte[] ones = new byte[MIB / 2];
    Arrays.fill(ones, (byte) 1);
    rig.array.write(30 * MIB, Bytes.of(ones));
    assertThrows(NoSpaceException.class, rig.array::flush);
    rig.array.discard(20 * MIB, 20 * MIB);
    for (int offset = MIB + 5 * BLOCK_BYTES; offset < 9 * MIB; offset += 2 * MIB) {
      rig.discard(offset, MIB);
    }
    rig.array.flush();
    assertFalse(rig.array.status().hostFull());
    rig.cutPowerAndMount();
    rig.assertWhole();
  }

  @Test
  void aFullTargetFailsItsTaskAndNoWrite() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.remove(2);
    rig.array.rebuild();
    rig.host.roomy = Set.of(path(0), path(1));
    rig.host.room = Room.NONE_FOR_HOLES;
    assertEquals(Status.Result.FAILED, rig.finish().result());
    assertFalse(rig.array.status().hostFull());
    rig.write(0, MIB);
    rig.host.room = Room.PLENTY;
    rig.array.rebuild();
    rig.finish();
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void theReplySaysWhichDiskIsBackAndWhichAreStillNeeded() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    for (int slot = 0; slot < 3; slot++) {
      rig.put(10 + slot, rig.remove(slot));
    }
    String reply = rig.array.rebuild(0, ImageSpec.existing(path(10)));
    assertMentions(reply, path(10) + ") is back", "disk 1", "disk 2");
    assertFalse(reply.contains("accept-loss"), reply);
    rig.array.rebuild(1, ImageSpec.existing(path(11)));
    rig.assertWhole();
  }

  @Test
  void onlyACommandLetsALargeSpareGrowTheVolume() throws IOException {
    Rig rig = Rig.of(2, 4, 4).filled();
    long sizeBytes = rig.array.sizeBytes();
    rig.array.spare(ImageSpec.sized(path(3), 9 * MIB));
    rig.remove(0);
    rig.tick();
    rig.cutPowerAndMount();
    rig.finish();
    rig.remove(3);
    rig.array.rebuild();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertEquals(sizeBytes, rig.array.sizeBytes());
    rig.array.replace(0, ImageSpec.sized(path(4), 9 * MIB));
    rig.finish();
    assertTrue(rig.array.sizeBytes() > sizeBytes);
  }

  @Test
  void anAddedDiskThatHoldsDataIsNotStaleAfterCancel() throws IOException {
    Rig rig = Rig.of(2, 2, 4).filled();
    rig.array.add(ImageSpec.sized(path(3), 4 * MIB));
    rig.array.cancel();
    rig.filled();
    assertEquals(DiskState.ACTIVE, rig.states().get(3));
    assertEquals(State.DEGRADED, rig.array.status().state());
    rig.array.rebuild();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
  }
}
