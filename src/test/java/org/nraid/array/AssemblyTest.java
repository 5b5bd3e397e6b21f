package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;
import static org.nraid.array.api.Status.DiskState.ACTIVE;
import static org.nraid.array.api.Status.DiskState.FAILED;
import static org.nraid.array.api.Status.DiskState.MISSING;
import static org.nraid.array.api.Status.DiskState.STALE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Event;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedDisk;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.SimulatedProcess.Crash;
import org.nraid.store.Forgery;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.label.Label;

/** One test for each row of the tables in {@link Assembly} and {@link SyncCheck}. */
class AssemblyTest {
  private Rig rig;

  @BeforeEach
  void makeThreeFullDisks() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    rig.array.close();
  }

  private void assertMountsAs(DiskState... states) throws IOException {
    rig.mount();
    assertEquals(List.of(states), rig.states());
    rig.assertWhole();
  }

  private void writeOnce() throws IOException {
    rig.mount();
    rig.write(0, MIB);
    rig.array.close();
  }

  private SimulatedImage foreignDisk() throws IOException {
    Path other = Path.of("/other/x");
    Array.create(
        rig.platform(),
        new CreateOptions(Rule.DEFAULT, 4096, false),
        List.of(ImageSpec.sized(other, MIB), ImageSpec.sized(Path.of("/other/y"), MIB)));
    return rig.host.files.get(other);
  }

  @Test
  void disksAreFoundInAnyOrderUnderAnyNames() throws IOException {
    rig.put(7, rig.remove(0));
    rig.put(0, rig.remove(2));
    rig.mount(path(0), path(7), path(1));
    List<Path> paths = rig.array.status().disks().stream().map(Status.Member::path).toList();
    assertEquals(List.of(path(7), path(1), path(0)), paths);
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @Test
  void aDiskThatIsNotFoundIsMissing() throws IOException {
    rig.remove(1);
    assertMountsAs(ACTIVE, MISSING, ACTIVE);
    assertEquals(List.of(Event.DISK_LOST), rig.events);
  }

  @Test
  void aDiskThatWasAwayAndMissedNoWriteIsActive() throws IOException {
    SimulatedImage away = rig.remove(1);
    rig.mount();
    rig.array.close();
    rig.put(1, away);
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
  }

  @Test
  void aDiskThatMissedAWriteIsStale() throws IOException {
    SimulatedImage away = rig.remove(1);
    writeOnce();
    rig.put(1, away);
    assertMountsAs(ACTIVE, STALE, ACTIVE);
  }

  @Test
  void aDiskIsKnownAsStaleAfterMoreMountsThanTheHeaderRemembers() throws IOException {
    SimulatedImage away = rig.remove(1);
    writeOnce();
    for (int count = 0; count < Format.MAX_PERIOD_COUNT + 5; count++) {
      rig.mount();
      rig.array.close();
    }
    rig.put(1, away);
    assertMountsAs(ACTIVE, STALE, ACTIVE);
    assertMentions(rig.array.rebuild(), "catching up");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOldCopyIsStaleAndNeverReadInAnyOrder(boolean takenWhileMounted) throws IOException {
    SimulatedImage copy = rig.image(0).copy();
    rig.mount();
    rig.write(0, MIB);
    copy = takenWhileMounted ? rig.image(0).copy() : copy;
    rig.write(0, MIB);
    rig.array.close();
    rig.put(0, copy);
    for (int first = 0; first < 3; first++) {
      rig.mount(path(first), path((first + 1) % 3), path((first + 2) % 3));
      assertEquals(List.of(STALE, ACTIVE, ACTIVE), rig.states());
      long readBytes = copy.readBytes();
      rig.assertWhole();
      assertEquals(readBytes, copy.readBytes());
      rig.array.close();
    }
  }

  @Test
  void aCopyThatWasBegunBeforeAWriteAndFinishedAfterItIsStale() throws IOException {
    SimulatedImage copy = rig.image(0).copy();
    writeOnce();
    copy.copyFrom(rig.image(0), rig.map(0).blockOf(20));
    rig.put(0, copy);
    assertMountsAs(STALE, ACTIVE, ACTIVE);
  }

  @Test
  void aCopyFromBeforeTheLogWasOpenedIsStale() throws IOException {
    rig.mount();
    SimulatedImage before = rig.image(0).copy();
    rig.write(0, 4096);
    rig.host.cutPower();
    rig.put(0, before);
    assertMountsAs(STALE, ACTIVE, ACTIVE);
  }

  @Test
  void aDiskThatLostPowerBeforeItsHeaderIsActive() throws IOException {
    rig = new Rig(Rule.DEFAULT, Collections.nCopies(3, 2L * MIB), 0).filled();
    rig.remount();
    SimulatedImage before = rig.image(0).copy();
    rig.write(0, 4096);
    rig.host.cutPower();
    for (int copy = 0; copy < 4; copy++) {
      long block = rig.map(0).header(copy);
      rig.image(0).overwrite(block, before.block(block));
    }
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
  }

  @Test
  void aTornHeaderDoesNotMakeItsEndPassForAnOldCopy() throws IOException {
    rig.mount();
    rig.write(0, MIB);
    SimulatedImage written = rig.image(0).copy();
    rig.array.close();
    // The header of the unmount never arrived, and the far copy of the one before it is torn.
    for (int copy = 0; copy < 4; copy++) {
      long block = rig.map(0).header(copy);
      boolean unchanged = rig.image(0).block(block) == written.block(block);
      rig.image(0).overwrite(block, written.block(block));
      if (unchanged && copy >= 2) {
        rig.image(0).flipBit(block, 500);
      }
    }
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
  }

  @Test
  void aCommitThatWasCutShortDoesNotReturnWithTheDisksThatHaveIt() throws IOException {
    rig = new Rig(new Rule(Level.RAID1, 0), Collections.nCopies(3, (long) MIB)).filled();
    SimulatedImage before = rig.image(0).copy();
    rig.array.write(0, Bytes.of(new byte[] {1, 2, 3}));
    // The other two disks get the new header, and the power goes before the flush returns.
    rig.host.after(0, request -> cutOnceTwoHaveANewHeader(request, before));
    assertThrows(Crash.class, rig.array::flush);
    rig.put(0, before);
    rig.mount(path(0));
    rig.assertWhole();
    rig.array.close();
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
  }

  private void cutOnceTwoHaveANewHeader(SimulatedHost.Request request, SimulatedImage before) {
    if (request.image == rig.image(0) && seqOf(rig.image(2).durableCopy()) > seqOf(before)) {
      throw rig.host.cutPower();
    }
    rig.host.after(0, next -> cutOnceTwoHaveANewHeader(next, before));
  }

  private long seqOf(SimulatedImage image) {
    try {
      return Label.read(new SimulatedDisk(rig.host, path(9), image, Host.Access.INSPECT))
          .newest()
          .seq();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @ParameterizedTest
  @CsvSource({"2, false, 0", "2, true, 0", "3, false, 0", "3, true, 0", "2, true, 3", "3, true, 3"})
  void aFlushedWriteBeatsOldCopiesThatWereMountedAlone(int diskCount, boolean crash, int features)
      throws IOException {
    Path[] copies = oldCopiesBehindOneFlush(diskCount, crash, features);
    for (int count = 0; count < 2; count++) {
      rig.mount(copies);
      rig.array.close();
    }
    rig.mount(Stream.concat(Stream.of(copies), Stream.of(path(0))).toArray(Path[]::new));
    assertEquals(ACTIVE, rig.states().get(0));
    assertEquals(STALE, rig.states().get(1));
    rig.array.close();
    rig.mount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @CsvSource({"2, false", "2, true", "3, true"})
  void oldCopiesThatWereWrittenAloneAreASplit(int diskCount, boolean crash) throws IOException {
    Path[] copies = oldCopiesBehindOneFlush(diskCount, crash, Feature.ALL);
    rig.mount(copies);
    rig.write(0, 4096);
    rig.array.close();
    assertRefused(rig::mount, "two sides");
  }

  /** The copy's replay is a write, and the other half has a flush that the copy never saw. */
  @Test
  void anOldCopyThatReplayedItsLogAloneNeverWins() throws IOException {
    rig = Rig.of(4, 4).filled();
    rig.write(4096, 4096);
    rig.put(11, rig.image(1).copy());
    rig.write(0, 4096);
    rig.host.cutPower();
    rig.mount(path(11));
    rig.array.close();
    assertRefused(() -> rig.mount(path(11), path(0)), "two sides");
    rig.mount(path(0), path(1));
    rig.assertWhole();
  }

  /** Copies every disk but the first, then flushes one write. */
  private Path[] oldCopiesBehindOneFlush(int diskCount, boolean crash, int features)
      throws IOException {
    rig = new Rig(Rule.DEFAULT, Collections.nCopies(diskCount, (long) MIB), features).filled();
    rig.remount();
    rig.tick();
    Path[] copies = new Path[diskCount - 1];
    for (int slot = 1; slot < diskCount; slot++) {
      rig.put(10 + slot, rig.image(slot).copy());
      copies[slot - 1] = path(10 + slot);
    }
    rig.write(0, 4096);
    if (crash) {
      rig.host.cutPower();
    } else {
      rig.array.close();
    }
    return copies;
  }

  @Test
  void ofTwoEqualClonesTheOneWithTheRecordedNameIsUsed() throws IOException {
    SimulatedImage clone = rig.image(1).copy();
    rig.host.files.put(Rig.FOLDER.resolve("a-clone"), clone);
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
    assertEquals(path(1), rig.array.status().disks().get(1).path());
    assertMentions(rig.array.warnings(), "a-clone is another copy of disk 1");
    assertEquals(0, clone.writtenBytes());
  }

  @Test
  void ofTwoClonesTheNewerIsUsedWhateverItsName() throws IOException {
    SimulatedImage old = rig.image(1).copy();
    writeOnce();
    rig.put(9, rig.remove(1));
    rig.put(1, old);
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
    assertEquals(path(9), rig.array.status().disks().get(1).path());
  }

  @Test
  void aCloneCannotStandInForAnotherSlot() throws IOException {
    rig.put(2, rig.image(1).copy());
    assertMountsAs(ACTIVE, ACTIVE, MISSING);
  }

  @Test
  void aForeignDiskInTheFolderIsLeftOutAndNeverWritten() throws IOException {
    SimulatedImage foreign = foreignDisk();
    long writtenBytes = foreign.writtenBytes();
    rig.put(2, foreign);
    assertMountsAs(ACTIVE, ACTIVE, MISSING);
    assertMentions(rig.array.warnings(), path(2) + " is a disk of another array");
    assertRefused(rig.array::rebuild, path(2), "is a disk of array", "--force");
    assertEquals(writtenBytes, foreign.writtenBytes());
  }

  @Test
  void aForeignDiskThatIsNamedIsRefused() throws IOException {
    rig.put(3, foreignDisk());
    assertRefused(() -> rig.mount(path(0), path(1), path(3)), "different arrays", path(3));
    assertFalse(rig.host.hasLocks());
  }

  @Test
  void aDiskWithOneGoodHeaderCopyIsActive() throws IOException {
    for (int copy = 0; copy < 3; copy++) {
      rig.image(0).flipBit(rig.map(0).header(copy), 500);
    }
    assertMountsAs(ACTIVE, ACTIVE, ACTIVE);
  }

  @Test
  void aDiskWithEveryHeaderCopyDamagedIsLeftOutAndNamed() throws IOException {
    for (int copy = 0; copy < 4; copy++) {
      rig.image(0).flipBit(rig.map(0).header(copy), 500);
    }
    assertMountsAs(MISSING, ACTIVE, ACTIVE);
    assertMentions(rig.array.warnings(), path(0) + " has a damaged header");
  }

  @Test
  void aDiskThatIsAllZerosIsLeftOutAndNamed() throws IOException {
    rig.image(0).wipe(0, Long.MAX_VALUE);
    assertMountsAs(MISSING, ACTIVE, ACTIVE);
    assertMentions(rig.array.warnings(), path(0) + " is not a disk of any nraid array");
  }

  @Test
  void aDiskWhoseFirstMegabyteIsZeroedIsHealedUnasked() throws IOException {
    rig.image(0).wipe(0, MIB / 4096);
    rig.mount();
    assertEquals(Status.TaskKind.SCRUB, rig.finish().kind());
    rig.remove(1);
    rig.assertWhole();
    assertEquals(List.of(ACTIVE, MISSING, ACTIVE), rig.states());
  }

  @Test
  void aDiskThatHasLostTheTopOfItsChecksumsIsStale() throws IOException {
    rig.map(0).pages(0, 0).forEach(block -> rig.image(0).flipBit(block, 500));
    assertMountsAs(STALE, ACTIVE, ACTIVE);
  }

  @Test
  void aDiskWhoseChecksumsCannotBeReadIsFailed() throws IOException {
    rig.map(0).pages(0, 0).forEach(rig.image(0)::makeUnreadable);
    assertMountsAs(FAILED, ACTIVE, ACTIVE);
  }

  @ParameterizedTest
  @ValueSource(
      ints = {Forgery.VERSION_OFFSET, Forgery.REQUIRED_OFFSET, Forgery.WRITE_FEATURES_OFFSET})
  void oneHeaderOfANewerFormatStopsTheMountBeforeAnyWrite(int offset) {
    byte[] header = rig.image(2).block(0).clone();
    header[offset] = 64;
    rig.image(2).overwrite(0, Forgery.sealHeader(header));
    long requestCount = rig.host.requestCount();
    assertRefused(rig::mount, path(2) + " is of a newer format");
    assertEquals(requestCount, rig.host.requestCount());
  }

  @Test
  void aDiskThatWasFailedStaysOutUnlessTheArrayNeedsIt() throws IOException {
    rig.mount();
    rig.array.fail(0);
    rig.array.close();
    assertMountsAs(FAILED, ACTIVE, ACTIVE);
    rig.array.close();
    rig.remove(1);
    assertMountsAs(ACTIVE, MISSING, ACTIVE);
  }

  @Test
  void aDiskThatWasReplacedNeverRejoins() throws IOException {
    rig.mount();
    rig.array.replace(0, ImageSpec.sized(path(3), 2 * MIB));
    rig.finish();
    rig.array.close();
    assertRefused(() -> rig.mount(path(0)), "is a current disk");
    rig.put(3, rig.remove(0));
    assertMountsAs(STALE, ACTIVE, ACTIVE);
  }

  @Test
  void halvesThatWereWrittenApartAreRefusedUntilOneIsPicked() throws IOException {
    rig = Rig.of(1, 1).filled();
    rig.array.close();
    for (int side = 0; side < 2; side++) {
      rig.mount(path(side));
      rig.write(0, 4096);
      rig.host.cutPower();
    }
    assertRefused(rig::mount, "[" + path(0) + "]", "[" + path(1) + "]", "mount only the side");
    rig.mount(path(1));
    assertRefused(rig.array::rebuild, path(0), "has writes that this mount lacks");
    rig.remove(0);
    rig.array.rebuild();
    rig.finish();
    rig.remove(1);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aHalfThatWasOnlyMountedYieldsToTheOneThatWasWritten() throws IOException {
    rig = Rig.of(1, 1).filled();
    rig.array.close();
    rig.mount(path(0));
    rig.write(0, 4096);
    rig.array.close();
    for (int count = 0; count < 5; count++) {
      rig.mount(path(1));
      rig.array.close();
    }
    assertMountsAs(ACTIVE, STALE);
  }

  @Test
  void anArrayThatIsMountedCannotBeMountedAgain() throws IOException {
    rig.mount();
    assertThrows(BusyException.class, rig::mount);
    rig.assertWhole();
  }

  @Test
  void afterItsFolderIsCopiedADiskIsRebuiltBesideTheOthers() throws IOException {
    Path folder = Path.of("/copy");
    rig.host.files.put(folder.resolve("d0"), rig.image(0).copy());
    rig.host.files.put(folder.resolve("d1"), rig.image(1).copy());
    long writtenBytes = rig.image(2).writtenBytes();
    rig.mount(folder);
    rig.array.rebuild();
    rig.finish();
    assertEquals(folder.resolve("d2"), rig.array.status().disks().get(2).path());
    assertEquals(writtenBytes, rig.image(2).writtenBytes());
  }
}
