package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.State;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedImage;

/** A copy of an array leaves its original's disks alone. The original has a drive for each. */
class CopiesTest {
  private static final Path COPY = Path.of("/copy");
  private static final Path SPARE = Path.of("/spares/s");

  private final Map<Path, Long> writtenBytes = new HashMap<>();
  private Rig rig;

  private static Path original(int slot) {
    return Path.of("/drive" + slot + "/d" + slot);
  }

  private static Path copy(int slot) {
    return COPY.resolve("d" + slot);
  }

  private static Path[] originals(int count) {
    return IntStream.range(0, count).mapToObj(CopiesTest::original).toArray(Path[]::new);
  }

  /** It is left mounted. */
  private void makeOriginal(int diskCount, int tolerate) throws IOException {
    rig = new Rig(new Rule(Level.NRAID, tolerate), Collections.nCopies(diskCount, 2L * MIB));
    rig.write(0, MIB);
    rig.array.close();
    for (int slot = 0; slot < diskCount; slot++) {
      move(path(slot), original(slot));
    }
    rig.mount(originals(diskCount));
  }

  private void move(Path from, Path to) {
    rig.host.files.put(to, rig.host.files.remove(from));
  }

  private void unmountAndCopy(int diskCount) throws IOException {
    rig.array.close();
    rig.host.files.forEach((path, image) -> writtenBytes.put(path, image.writtenBytes()));
    for (int slot = 0; slot < diskCount; slot++) {
      rig.host.files.put(copy(slot), rig.host.files.get(original(slot)).copy());
    }
  }

  /**
   * Leaves the header that release 1.1.0 did: the copy's paths, and the original's for the rest.
   */
  private void mountCopyAsRelease110Did(int diskCount) throws IOException {
    SimulatedImage first = rig.host.files.remove(original(0));
    Map<Path, SimulatedImage> hidden = new HashMap<>(rig.host.files);
    hidden.keySet().removeIf(path -> path.startsWith(COPY));
    rig.host.files.keySet().removeAll(hidden.keySet());
    move(copy(0), original(0));
    rig.mount(
        IntStream.range(0, diskCount)
            .mapToObj(slot -> slot == 0 ? original(0) : copy(slot))
            .toArray(Path[]::new));
    rig.array.close();
    move(original(0), copy(0));
    rig.mount(COPY);
    rig.array.close();
    rig.host.files.putAll(hidden);
    rig.host.files.put(original(0), first);
  }

  /** What only the copy is to have. */
  private void scribble() throws IOException {
    rig.array.write(0, Bytes.allocate(MIB));
    rig.array.flush();
  }

  private void assertOriginalUntouched() {
    writtenBytes.forEach(
        (path, bytes) ->
            assertEquals(bytes, rig.host.files.get(path).writtenBytes(), path::toString));
  }

  private Path pathOf(int slot) {
    return rig.array.status().disks().get(slot).path();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aPartialCopyIsRebuiltBesideItself(int mountCount) throws IOException {
    makeOriginal(3, 1);
    unmountAndCopy(2);
    for (int count = 0; count < mountCount; count++) {
      rig.array.close();
      rig.mount(COPY);
    }
    scribble();
    rig.array.rebuild();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertEquals(copy(2), pathOf(2));
    assertOriginalUntouched();
  }

  /** Nothing tells this from a copy whose original's other drives are unplugged. */
  @ParameterizedTest
  @ValueSource(ints = {3, 4})
  void aDiskThatStayedBehindInAMoveIsTakenBackWhenItIsNamed(int diskCount) throws IOException {
    makeOriginal(diskCount, 1);
    rig.array.close();
    move(original(0), copy(0));
    move(original(1), copy(1));
    rig.mount(COPY);
    assertEquals(original(2), pathOf(2));
    assertRefused(rig.array::rebuild, "rebuild 2 " + original(2));
    for (int slot = 2; slot < diskCount; slot++) {
      assertMentions(rig.array.rebuild(slot, ImageSpec.existing(original(slot))), "is back");
    }
    rig.assertWhole();
  }

  @Test
  void aWholeCopyTakesItsOwnDiskAndItsOwnSpare() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    rig.array.spare(ImageSpec.sized(path(3), MIB * 2));
    unmountAndCopy(0);
    IntStream.range(0, 4)
        .forEach(number -> rig.host.files.put(copy(number), rig.image(number).copy()));
    rig.mount(copy(0), copy(1), copy(2));
    assertEquals(List.of(new Status.Spare(copy(3), 2 * MIB, true)), rig.array.status().spares());
    rig.array.removeSpare(copy(3));
    rig.array.close();
    rig.host.files.put(copy(2), rig.image(2).copy());
    rig.mount(copy(0), copy(1));
    assertMentions(rig.array.rebuild(), "is back");
    assertOriginalUntouched();
  }

  @Test
  void aNewImageGetsAnotherNameIfACopyHasItsOwn() throws IOException {
    makeOriginal(3, 1);
    unmountAndCopy(2);
    move(copy(1), copy(2));
    rig.mount(COPY);
    rig.array.rebuild();
    assertEquals(COPY.resolve("2-d2"), pathOf(2));
    assertOriginalUntouched();
  }

  @Test
  void aCopyThatStillRecordsItsOriginalsPathTakesItOnlyIfNamed() throws IOException {
    makeOriginal(3, 1);
    unmountAndCopy(2);
    mountCopyAsRelease110Did(2);
    rig.mount(COPY);
    assertEquals(original(2), pathOf(2));
    assertRefused(rig.array::rebuild, original(2), original(0), "rebuild 2 IMAGE");
    assertRefused(() -> rig.array.rebuild(2), "rebuild 2 IMAGE");
    assertOriginalUntouched();
    assertMentions(rig.array.rebuild(2, ImageSpec.existing(original(2))), "is back");
  }

  @Test
  void copiesBesideTheirOriginalsDoNotTakeTheRest() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    unmountAndCopy(0);
    rig.put(10, rig.image(0).copy());
    rig.put(11, rig.image(1).copy());
    rig.mount(path(10), path(11));
    assertRefused(rig.array::rebuild, "rebuild 2 IMAGE");
    assertOriginalUntouched();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCopyLeavesItsOriginalsSpareAlone(boolean wasMountedBy110) throws IOException {
    makeOriginal(3, 1);
    rig.array.spare(ImageSpec.sized(SPARE, 2 * MIB));
    unmountAndCopy(3);
    if (wasMountedBy110) {
      mountCopyAsRelease110Did(3);
    }
    rig.mount(COPY);
    assertMentions(rig.array.warnings(), SPARE, "left alone");
    assertFalse(rig.host.isLocked(rig.host.files.get(SPARE)));
    rig.array.close();
    rig.mount(copy(0), copy(1));
    rig.finish();
    assertEquals(State.DEGRADED, rig.array.status().state());
    assertOriginalUntouched();
  }

  @ParameterizedTest
  @ValueSource(strings = {"/spares/s", "/drive0/s"})
  void anArrayThatWasMovedKeepsASpareThatStayedBehind(Path spare) throws IOException {
    makeOriginal(3, 1);
    rig.array.spare(ImageSpec.sized(spare, 2 * MIB));
    rig.array.close();
    IntStream.range(0, 3).forEach(slot -> move(original(slot), copy(slot)));
    for (int count = 0; count < 2; count++) {
      rig.mount(COPY);
      assertEquals(List.of(new Status.Spare(spare, 2 * MIB, true)), rig.array.status().spares());
      rig.array.close();
    }
  }

  @Test
  void oneImageThatWasCopiedToANewDriveDoesNotMakeTheArrayACopy() throws IOException {
    makeOriginal(3, 1);
    rig.array.spare(ImageSpec.sized(SPARE, 2 * MIB));
    unmountAndCopy(1);
    rig.mount(copy(0), original(1), original(2));
    assertTrue(rig.array.status().spares().get(0).present());
    rig.array.removeSpare(SPARE);
    rig.array.fail(2);
    assertMentions(rig.array.rebuild(), "is back");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void removeOnACopyDoesNotEraseTheOriginalsDisk(boolean wasMountedBy110) throws IOException {
    makeOriginal(4, 1);
    rig.array.fail(3);
    unmountAndCopy(3);
    if (wasMountedBy110) {
      mountCopyAsRelease110Did(3);
    }
    rig.mount(COPY);
    rig.shrink(MIB);
    rig.array.reshape(ReshapeRequest.removing(3));
    assertEquals(Status.Result.OK, rig.finish().result());
    assertOriginalUntouched();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void anOriginalThatItsCopyHasFailedSaysWhatToLeaveOut(int strayCount) throws IOException {
    makeOriginal(3 + strayCount, strayCount);
    unmountAndCopy(3);
    rig.mount(COPY);
    scribble();
    for (int slot = 3; slot < 3 + strayCount; slot++) {
      rig.array.rebuild(slot, ImageSpec.existing(original(slot)));
    }
    rig.finish();
    rig.array.close();

    List<Path> all = List.of(originals(3 + strayCount));
    rig.mount(originals(3 + strayCount));
    assertEquals(State.FAILED, rig.array.status().state());
    Status.Strays strays = rig.array.status().strays();
    assertEquals(new Status.Strays(all.subList(3, all.size()), all.subList(0, 3)), strays);
    assertMentions(rig.array.warnings(), original(3), "gives up those writes");
    rig.array.close();

    rig.mount(strays.others().toArray(Path[]::new));
    rig.assertWhole();
    for (int slot = 3; slot < 3 + strayCount; slot++) {
      rig.array.rebuild(slot, new ImageSpec(original(slot), OptionalLong.empty(), true));
    }
    rig.finish();
    rig.array.close();
    rig.mount(originals(3 + strayCount));
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertNull(rig.array.status().strays());
    rig.assertWhole();
  }

  @Test
  void nothingIsCalledAStrayIfTheOthersAreTooFew() throws IOException {
    makeOriginal(3, 1);
    rig.array.fail(0);
    rig.write(0, MIB);
    rig.array.close();
    rig.mount(original(0), original(2));
    assertEquals(State.FAILED, rig.array.status().state());
    assertNull(rig.array.status().strays());
  }
}
