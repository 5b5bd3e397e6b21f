package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.Event;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.State;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.Timeline;

/** Each row of the watchdog's table, on a simulated clock. */
class SilentDisksTest {
  private Rig rig;

  @BeforeEach
  void makeThreeFullDisks() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    rig.array.close();
    rig.host.process().runsLoops = true;
    rig.mount();
  }

  @Test
  void aReadGoesAroundASilentDiskAndCountsNoDamage() throws IOException {
    rig.image(1).hung = true;
    rig.assertReads(0, BLOCK_BYTES);
    rig.host.process().sleep(Timeline.SECOND);
    assertEquals(List.of(Event.DISK_SLOW), rig.events);
    rig.image(1).wake();
    Status status = rig.array.status();
    assertEquals(State.HEALTHY, status.state());
    assertEquals(0, status.disks().get(1).readErrors());
  }

  @Test
  void aDroppedDiskCatchesUpOnceItsLateWriteHasLanded() throws IOException {
    rig.host.after(1, request -> request.image.hung = true);
    rig.write(0, MIB);
    assertEquals(State.DEGRADED, rig.array.status().state());
    assertThrows(IOException.class, rig.array::rebuild);
    rig.host.files.values().forEach(SimulatedImage::wake);
    rig.host.process().sleep(Timeline.SECOND);
    assertMentions(rig.array.rebuild(), "catching up");
    rig.finish();
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
    rig.assertWhole();
  }

  private void hangForAnHour(int number) {
    rig.image(number).hung = true;
    rig.host.timeline.in(3600 * Timeline.SECOND, rig.image(number)::wake);
  }

  @Test
  void aDiskThatIsNeededIsWaitedFor() throws IOException {
    rig.array.fail(0);
    hangForAnHour(1);
    rig.write(0, MIB);
    hangForAnHour(2);
    rig.assertWhole();
    assertEquals(List.of(DiskState.FAILED, DiskState.ACTIVE, DiskState.ACTIVE), rig.states());
  }
}
