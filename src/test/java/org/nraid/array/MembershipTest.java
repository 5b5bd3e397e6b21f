package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status.State;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.simulation.machine.SimulatedHost.Room;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;

/** Adding, replacing and sparing disks, and which images are taken for that. */
class MembershipTest {
  @Test
  void roomThatGrowthBringsIntoUseIsWholeThoughItsChecksumPageWasOnceLost() throws IOException {
    Rig pair = Rig.of(2, 6).filled();
    pair.array.close();
    pair.map(1).pages(0, 0).forEach(block -> pair.image(1).flipBit(block, 500));
    pair.mount();
    pair.array.scrub();
    pair.finish();
    pair.array.add(ImageSpec.sized(Rig.path(2), 6L * Rig.MIB));
    pair.finish();
    pair.remove(2);
    assertEquals(List.of(), pair.array.status().unreadable());
    pair.assertWhole();
  }

  @Test
  void aDiskThatBringsOnlyRoomJoinsWithNoTaskAndNoDataMoved() throws IOException {
    Rig rig = Rig.of(2, 2).filled();
    long sizeBytes = rig.array.sizeBytes();
    long writtenBytes = rig.total(SimulatedImage::writtenBytes);
    rig.array.add(ImageSpec.sized(path(2), 1L << 40));
    assertNull(rig.array.status().task());
    assertTrue(rig.total(SimulatedImage::writtenBytes) - writtenBytes < MIB / 4);
    rig.cutPowerAndMount();
    assertEquals(2 * sizeBytes, rig.array.sizeBytes());
    rig.assertWhole();
  }

  @Test
  void aClassicLevelRefusesToGrowAndSaysWhy() throws IOException {
    Rig rig = new Rig(new Rule(Level.RAID1, 0), List.of((long) MIB, (long) MIB));
    assertRefused(() -> rig.array.add(ImageSpec.sized(path(2), MIB)), "level 1", "move all data");
    assertFalse(rig.host.exists(path(2)));
  }

  @Test
  void theToleranceHoldsWhileADiskIsReplaced() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.array.replace(0, ImageSpec.sized(path(3), 2 * MIB));
    rig.work(64);
    assertEquals(1, rig.array.status().tolerance());
    rig.remove(1);
    rig.write(0, 2 * MIB);
    rig.finish();
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aDiskThatIsStillGainingAParityIsCopiedAndNotGivenUp() throws IOException {
    Rig rig = Rig.of(1, 2, 2).filled();
    rig.array.add(ImageSpec.sized(path(3), 2 * MIB));
    rig.filled().remove(1);
    assertRefused(() -> rig.array.rebuild(3, ImageSpec.sized(path(4), 2 * MIB)), "use replace");
    rig.array.replace(3, ImageSpec.sized(path(4), 2 * MIB));
    rig.finish();
    rig.remove(3);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aLargerImageGrowsTheVolume() throws IOException {
    Rig rig = Rig.of(1, 2, 2).filled();
    rig.remove(0);
    rig.array.rebuild(0, ImageSpec.sized(path(3), 2 * MIB));
    rig.finish();
    assertEquals(Rig.of(2, 2, 2).array.sizeBytes(), rig.array.sizeBytes());
    rig.assertWhole();
  }

  @Test
  void aSmallerImageIsTakenExactlyIfEveryUsedStripeFits() throws IOException {
    Rig rig = Rig.of(2, 2, 3).filled();
    rig.remove(2);
    long needed = Regions.bytesFor(400);
    assertRefused(() -> rig.array.rebuild(2, ImageSpec.sized(path(3), needed - 1)), needed);
    assertFalse(rig.host.exists(path(3)));
    rig.array.rebuild(2, ImageSpec.sized(path(3), needed));
    rig.finish();
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aTargetThatHoldsAnythingIsRefusedUnlessForcedAndALiveDiskAlways() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.remove(0);
    rig.put(3, new SimulatedImage(MIB));
    rig.image(3).flipBit(100, 1);
    assertRefused(() -> rig.array.rebuild(0, ImageSpec.existing(path(3))), "not blank", "--force");
    assertEquals(List.of(100L), rig.image(3).allocated());
    assertRefused(
        () -> rig.array.rebuild(0, new ImageSpec(path(1), OptionalLong.empty(), true)), "in use");
    rig.array.rebuild(0, new ImageSpec(path(3), OptionalLong.empty(), true));
    rig.finish();
    rig.assertWhole();
  }

  @Test
  void theSmallestSpareThatFitsStepsInAfterAnyNumberOfMounts() throws IOException {
    Rig rig = Rig.of(1, 2, 2).filled();
    rig.array.spare(ImageSpec.sized(path(3), MIB));
    rig.array.spare(ImageSpec.sized(path(4), 3 * MIB));
    rig.array.spare(ImageSpec.sized(path(5), 2 * MIB));
    rig.array.close();
    rig.mount(path(0), path(1), path(2));
    assertEquals(3, rig.array.status().spares().size());
    rig.remove(1);
    rig.tick();
    rig.finish();
    assertEquals(path(5), rig.array.status().disks().get(1).path());
    rig.remove(2);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void theLargestArrayFitsItsHeaderAndTakesNoMore() throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, Collections.nCopies(Format.MAX_DISK_COUNT, (long) MIB));
    rig.write(0, MIB);
    assertRefused(() -> rig.array.add(ImageSpec.sized(path(99), MIB)), "2 to 64");
    for (int number = Format.MAX_DISK_COUNT; number < Format.MAX_ENTRY_COUNT; number++) {
      rig.array.spare(ImageSpec.sized(Path.of(path(number) + "x".repeat(960)), MIB));
    }
    assertRefused(() -> rig.array.spare(ImageSpec.sized(path(99), MIB)), "at most 80");
    rig.remove(0);
    rig.remove(63);
    rig.cutPowerAndMount();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @Test
  void aSpareOutlastsAFullHost() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.array.spare(ImageSpec.sized(path(3), MIB));
    rig.host.room = Room.NONE_FOR_HOLES;
    rig.remove(1);
    assertEquals(State.DEGRADED, rig.array.status().state());
    rig.host.room = Room.PLENTY;
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
  }
}
