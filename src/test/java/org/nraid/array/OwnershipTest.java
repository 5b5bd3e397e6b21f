package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.nio.file.Path;
import java.util.OptionalLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.State;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedDisk;
import org.nraid.simulation.machine.SimulatedImage;

/** A disk is written only if it is provably the array's, or the user has just named it. */
class OwnershipTest {
  private Rig rig;

  @BeforeEach
  void makeThreeFullDisks() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    rig.array.close();
  }

  private void assertLeftAlone(SimulatedImage image, String word) throws IOException {
    long writtenBytes = image.writtenBytes();
    assertEquals(DiskState.MISSING, rig.states().get(2));
    assertRefused(rig.array::rebuild, word);
    rig.write(0, MIB);
    assertEquals(writtenBytes, image.writtenBytes());
  }

  @Test
  void aWholeDiskIsNotTakenForItsLastPartition() throws IOException {
    SimulatedImage partition = rig.image(2);
    SimulatedImage whole = new SimulatedImage(3 * MIB);
    partition.allocated().forEach(block -> whole.overwrite(256 + block, partition.block(block)));
    rig.put(2, whole);
    rig.mount();
    assertLeftAlone(whole, "--force");
  }

  @Test
  void anEnlargedDiskIsFoundEvenWithItsFrontWiped() throws IOException {
    rig.image(2).resize(5 * MIB);
    rig.image(2).wipe(0, 16);
    rig.mount();
    assertEquals(DiskState.ACTIVE, rig.states().get(2));
  }

  /** Block 1 is where md and bcache go, which leave every header as it is. */
  @ParameterizedTest
  @CsvSource({"0, 16", "1, 0", "16, 16", "510, 0"})
  void anotherFormatIsLeftAloneUntilItIsForced(long block, long wipedBlocks) throws IOException {
    SimulatedImage image = rig.image(2);
    image.wipe(0, wipedBlocks);
    image.overwrite(block, SimulatedDisk.FOREIGN_BLOCK);
    rig.mount();
    assertMentions(rig.array.warnings(), "otherfs", path(2));
    assertLeftAlone(image, "otherfs");
    rig.array.rebuild(2, new ImageSpec(path(2), OptionalLong.empty(), true));
    assertNotSame(SimulatedDisk.FOREIGN_BLOCK, image.block(block));
    rig.finish();
    rig.remount();
    assertEquals(State.HEALTHY, rig.array.status().state());
  }

  @Test
  void aFormatThatArrivesWhileItIsMountedIsLeftAlone() throws IOException {
    rig.mount();
    rig.image(2).wipe(0, 16);
    rig.image(2).overwrite(0, SimulatedDisk.FOREIGN_BLOCK);
    assertLeftAlone(rig.image(2), "otherfs");
  }

  @Test
  void aFormatOnTheVolumeDoesNotMakeItsDisksForeign() throws IOException {
    rig.mount();
    rig.array.write(0, Bytes.of(SimulatedDisk.FOREIGN_BLOCK));
    rig.array.close();
    rig.image(1).flipBit(0, 500);
    rig.mount();
    assertEquals(DiskState.ACTIVE, rig.states().get(1));
  }

  @Test
  void aBareRebuildMakesNoImageInAFolderThatItHasNotSeen() throws IOException {
    Path elsewhere = Path.of("/usb/d2");
    rig.host.files.put(elsewhere, rig.remove(2));
    rig.mount(path(0), path(1), elsewhere);
    rig.array.close();
    rig.host.files.remove(elsewhere);
    rig.mount();
    assertRefused(rig.array::rebuild, "rebuild 2 IMAGE");
    assertRefused(() -> rig.array.rebuild(2), "rebuild 2 IMAGE");
    assertFalse(rig.host.exists(elsewhere));
    rig.array.rebuild(2, ImageSpec.existing(elsewhere));
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
  }
}
