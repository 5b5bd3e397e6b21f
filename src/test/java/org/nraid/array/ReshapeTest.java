package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.UnavailableException;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.SimulatedProcess.Crash;
import org.nraid.store.format.Feature;

class ReshapeTest {
  private static final Rule TWO = new Rule(Level.NRAID, 2);
  private static final ReshapeRequest RESTRIPE = new ReshapeRequest(null, List.of(), List.of());

  private static ReshapeRequest adding(Rule rule, long sizeMib) {
    return new ReshapeRequest(rule, List.of(ImageSpec.sized(path(9), sizeMib * MIB)), List.of());
  }

  private static Status.LastTask reshape(Rig rig, ReshapeRequest request) throws IOException {
    rig.array.reshape(request);
    Status.LastTask last = rig.finish();
    assertEquals("RESHAPE OK ", last.kind() + " " + last.result() + " " + last.message());
    return last;
  }

  private static void shrinkFor(Rig rig, ReshapeRequest request) throws IOException {
    rig.shrink(rig.array.preview(request).shrinkToBytes());
  }

  private static void shrinkAndRemove(Rig rig, int slot) throws IOException {
    shrinkFor(rig, ReshapeRequest.removing(slot));
    reshape(rig, ReshapeRequest.removing(slot));
  }

  /** Its zones are those of a new array, its parity is right, and it holds what it did. */
  private static void assertAsNew(Rig rig) throws IOException {
    Status status = rig.array.status();
    Status created =
        new Rig(
                new CreateOptions(status.rule(), status.chunkBytes(), false),
                status.disks().stream().map(Status.Member::sizeBytes).toList())
            .array.status();
    Function<Status, Object> kinds =
        each ->
            each.zones().stream()
                .map(zone -> List.of(zone.scheme(), zone.disks(), zone.tolerance()))
                .toList();
    assertEquals(kinds.apply(created), kinds.apply(status));
    assertEquals(1, (double) status.sizeBytes() / created.sizeBytes(), 0.01);
    rig.remount();
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
    rig.assertAll();
  }

  @Test
  void aFullLevel5OfRelease1BecomesTolerate2AfterAnUpgrade() throws IOException {
    Rig rig = new Rig(new Rule(Level.RAID5, 0), Collections.nCopies(3, 10L * MIB), 0).filled();
    assertRefused(() -> rig.array.reshape(adding(TWO, 10)), "upgrade");
    assertRefused(() -> rig.array.shrink(MIB, false), "upgrade");
    assertNull(rig.image(9));
    rig.array.upgrade();
    reshape(rig, adding(TWO, 10));
    assertEquals(2, rig.array.status().tolerance());
    assertAsNew(rig);
  }

  @Test
  void aFullGrownArrayIsRestripedWithNoShrinkAndAnOldOneWithOnePercent() throws IOException {
    for (int features : new int[] {Feature.ALL, 0}) {
      Rig rig = new Rig(Rule.DEFAULT, Collections.nCopies(4, 10L * MIB), features);
      rig.array.add(ImageSpec.sized(path(4), 10 * MIB));
      rig.filled().array.upgrade();
      long sizeBytes = rig.array.sizeBytes();
      if (features == 0) {
        assertRefused(() -> rig.array.reshape(RESTRIPE), "free space", "shrink");
        shrinkFor(rig, RESTRIPE);
        assertTrue(rig.array.sizeBytes() >= sizeBytes * 0.99);
      }
      reshape(rig, RESTRIPE);
      assertEquals(
          List.of(3),
          rig.probe().layout().extents().stream().map(extent -> extent.run().laneCount()).toList());
      assertAsNew(rig);
    }
  }

  @Test
  void anEmptyArrayOfRelease1NeedsNoShrinkThoughItKeepsNothingFree() throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, List.of(10L * MIB, 10L * MIB, 10L * MIB, 12L * MIB), 0);
    rig.array.add(ImageSpec.sized(path(4), 12 * MIB));
    rig.finish();
    rig.array.upgrade();
    assertNull(rig.array.preview(RESTRIPE).shrinkToBytes());
    rig.array.reshape(RESTRIPE);
    rig.write(MIB, MIB);
    rig.cutPowerAndMount();
    assertMentions(rig.finish(), "RESHAPE", "OK");
    assertAsNew(rig);
  }

  @Test
  void chunksThatNoJournalHoldsMoveThroughFreeStripes() throws IOException {
    Rig rig =
        new Rig(
                new CreateOptions(Rule.DEFAULT, 256 << 10, false),
                Collections.nCopies(3, 10L * MIB))
            .filled();
    reshape(rig, adding(Rule.DEFAULT, 10));
    assertAsNew(rig);
  }

  /** Pieces of a sort share stripes, which are then written in several commits. */
  @Test
  void aSortOfChunksThatNoJournalHoldsSurvivesAPowerCutAtAnyPoint() throws IOException {
    Rig rig =
        new Rig(
            new CreateOptions(Rule.DEFAULT, 128 << 10, false), Collections.nCopies(4, 5L * MIB));
    rig.array.add(ImageSpec.sized(path(4), 5 * MIB));
    rig.filled().array.reshape(RESTRIPE);
    SplittableRandom random = new SplittableRandom(1);
    int cutCount = 0;
    while (rig.array.status().reshape() != null) {
      rig.host.cutPowerAfter(random.nextInt(300));
      try {
        rig.finish();
        rig.host.disarm();
      } catch (Crash crash) {
        assertTrue(++cutCount < 1000, "the reshape does not end");
        rig.mount();
        rig.assertWhole();
      }
    }
    assertTrue(cutCount > 20, cutCount + " cuts");
    assertAsNew(rig);
  }

  @Test
  void aStepThatFindsItsHostFullGivesBackWhatItWrote() throws IOException {
    Rig rig = Rig.of(400, 400, 400);
    rig.write(0, 16 * MIB);
    rig.array.reshape(adding(new Rule(Level.NRAID, 1), 400));
    rig.work(256);
    long before = rig.total(image -> image.allocated().size());
    rig.host.roomy = Set.of(path(0), path(1), path(2));
    rig.host.room = SimulatedHost.Room.NONE_FOR_HOLES;
    assertMentions(rig.finish(), "RESHAPE", "FAILED");
    assertTrue(rig.total(image -> image.allocated().size()) < before + 256);
    rig.host.room = SimulatedHost.Room.PLENTY;
    reshape(rig, new ReshapeRequest(new Rule(Level.NRAID, 1), List.of(), List.of()));
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 4})
  void undoingAnAddMovesNothingAndFreesTheDisk(int diskCount) throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, Collections.nCopies(diskCount, 4L * MIB)).filled();
    long sizeBytes = rig.array.sizeBytes();
    rig.array.add(ImageSpec.sized(path(9), 5 * MIB));
    rig.finish();
    rig.shrink(sizeBytes);
    assertEquals(0, rig.array.preview(ReshapeRequest.removing(diskCount)).moveBytes());
    assertEquals(0, reshape(rig, ReshapeRequest.removing(diskCount)).writtenBytes());
    assertEquals(sizeBytes, rig.array.sizeBytes());
    assertAsNew(rig);
    rig.array.spare(ImageSpec.existing(path(9)));
  }

  @Test
  void theBytesToMoveFollowScatteredDataAndNotTheCapacity() throws IOException {
    SimulatedHost host = new SimulatedHost(new SplittableRandom(1));
    Platform platform = host.platform(new SplittableRandom(2), 256);
    Array.create(
        platform,
        new CreateOptions(Rule.DEFAULT, 4096, false),
        IntStream.range(0, 4).mapToObj(slot -> ImageSpec.sized(path(slot), 4L << 40)).toList());
    try (Array array = Array.open(platform, List.of(Rig.FOLDER), Host.Access.WRITE, event -> {})) {
      byte[] stripe = new byte[2 * 4096];
      new Random(1).nextBytes(stripe);
      for (long index = 1; index <= 500; index++) {
        array.write(index << 33, Bytes.of(stripe));
      }
      array.flush();
      array.parts.writeBack.drain();
      ReshapeRequest request = new ReshapeRequest(new Rule(Level.NRAID, 1), List.of(), List.of());
      assertEquals(500.0 * stripe.length, array.preview(request).moveBytes(), 50.0 * stripe.length);
    }
  }

  @Test
  void aReshapeMayFollowACrashAtTheVeryEndOfAnother() throws IOException {
    int lateCount = 0;
    for (int at = 1; at < 60; at++) {
      Rig rig = Rig.of(1, 1, 1).filled();
      rig.array.reshape(RESTRIPE);
      rig.array.scrub();
      rig.array.check();
      rig.host.cutPowerAfter(at);
      assertThrows(Crash.class, rig::finish);
      rig.mount();
      Status status = rig.array.status();
      if (status.reshape() == null) {
        lateCount += status.queued().size() == 2 ? 1 : 0;
        rig.array.reshape(RESTRIPE);
        rig.cutPowerAndMount();
        rig.finish();
        rig.assertWhole();
      }
    }
    assertTrue(lateCount > 0, "no cut fell between the last commit and the task's end");
  }

  @Test
  void aDiskThatDiesWhileItIsEnlargedIsDropped() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.remount();
    rig.image(1).resize(4 * MIB);
    for (int at = 1; at < 200; at++) {
      rig.host.after(at, request -> request.image.dead |= request.firstBlock >= 2 * MIB / 4096);
    }
    assertRefused(rig.array::grow, "disk 1", "rebuild");
    assertEquals(Status.DiskState.FAILED, rig.states().get(1));
    rig.assertAll();
  }

  @Test
  void aLostDiskIsRemovedAndCannotRejoin() throws IOException {
    Rig rig = Rig.of(4, 4, 5, 6, 7).filled();
    SimulatedImage lost = rig.remove(1);

    assertRefused(() -> rig.array.reshape(RESTRIPE), "disk 1", "rebuild");
    assertRefused(
        () -> rig.array.reshape(ReshapeRequest.removing(1)),
        "would not fit",
        "shrink " + rig.array.preview(ReshapeRequest.removing(1)).shrinkToBytes());
    shrinkAndRemove(rig, 1);
    rig.put(1, lost);
    assertAsNew(rig);
    assertEquals(
        List.of(path(0), path(2), path(3), path(4)),
        rig.array.status().disks().stream().map(Status.Member::path).toList());
    assertMentions(rig.array.warnings(), "d1 is no longer a disk");
  }

  @Test
  void aRefusedReshapeWritesAndMakesNothing() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.tick();
    long requestCount = rig.host.requestCount();
    assertRefused(() -> rig.array.reshape(adding(new Rule(Level.NRAID, 3), 2)), "shrink");
    assertRefused(
        () ->
            rig.array.reshape(new ReshapeRequest(new Rule(Level.RAID10, 0), List.of(), List.of())),
        "even number",
        "--add");
    assertRefused(
        () -> rig.array.reshape(new ReshapeRequest(null, List.of(), List.of(0, 1))),
        "at least 2 disks");
    assertRefused(
        () -> rig.array.reshape(new ReshapeRequest(null, List.of(), List.of(0, 0))), "twice");
    assertRefused(() -> rig.array.reshape(ReshapeRequest.removing(3)), "no slot 3");
    assertEquals(requestCount, rig.host.requestCount());
    assertNull(rig.image(9));
  }

  @Test
  void itWaitsForALostDiskRatherThanMoveDataOutOfRedundancy() throws IOException {
    Rig rig = Rig.of(4, 4, 4).filled();
    rig.array.reshape(adding(new Rule(Level.NRAID, 1), 4));
    rig.remove(9);
    assertTrue(rig.array.status().reshape().waiting());
    assertFalse(rig.work(16));
    assertEquals(1, rig.array.status().tolerance());
    rig.array.rebuild();
    assertEquals(Status.TaskKind.RESHAPE, rig.finish().kind());
    assertAsNew(rig);
  }

  @Test
  void itWaitsRatherThanTakeTheLastRedundancyOfAnyZone() throws IOException {
    Rig rig = Rig.of(4, 4, 5, 6, 7).filled();
    rig.array.reshape(new ReshapeRequest(new Rule(Level.NRAID, 1), List.of(), List.of()));
    rig.work(64);
    rig.array.fail(4);
    rig.finish();
    assertTrue(rig.array.status().reshape().waiting());
    rig.array.rebuild();
    assertEquals(Status.TaskKind.RESHAPE, rig.finish().kind());
    assertAsNew(rig);
  }

  @Test
  void aDiskThatWasFailedByCommandIsErasedWhenItIsRemoved() throws IOException {
    Rig rig = Rig.of(4, 4, 4, 4, 4).filled();
    rig.array.fail(4);
    shrinkAndRemove(rig, 4);
    Array.create(
        rig.platform(),
        new CreateOptions(Rule.DEFAULT, 65_536, false),
        List.of(ImageSpec.existing(path(4)), ImageSpec.sized(path(9), MIB)));
    rig.assertAll();
  }

  @Test
  void aFailedDiskThatWasReusedIsNotErased() throws IOException {
    Rig rig = Rig.of(4, 4, 4, 4, 4).filled();
    rig.array.fail(4);
    rig.image(4).wipe(0, 16);
    byte[] content = rig.image(4).block(rig.map(4).blockOf(0)).clone();
    long writtenBytes = rig.image(4).writtenBytes();
    shrinkAndRemove(rig, 4);
    assertEquals(writtenBytes, rig.image(4).writtenBytes());
    assertArrayEquals(content, rig.image(4).block(rig.map(4).blockOf(0)));
  }

  @Test
  void itOutlastsAFailedArray() throws IOException {
    Rig rig = Rig.of(4, 4, 4).filled();
    rig.array.reshape(adding(new Rule(Level.NRAID, 1), 4));
    rig.work(64);
    List<SimulatedImage> away = List.of(rig.remove(0), rig.remove(1));
    assertEquals(Status.State.FAILED, rig.array.status().state());
    rig.put(0, away.get(0));
    rig.put(1, away.get(1));
    rig.array.rebuild();
    assertEquals(Status.TaskKind.RESHAPE, rig.finish().kind());
    assertAsNew(rig);
  }

  @Test
  void aBlockThatCannotBeReadStopsItAndStaysUnreadable() throws IOException {
    Rig rig = Rig.of(4, 4, 4).filled();
    rig.remount();
    long block = 700;
    rig.rot(rig.slotOf(block), rig.rowOf(block));
    rig.rot((rig.slotOf(block) + 1) % 3, rig.rowOf(block));
    rig.array.reshape(adding(TWO, 4));
    assertMentions(rig.finish(), "FAILED", "overwrite or discard");
    assertThrows(UnavailableException.class, rig::assertWhole);
    assertTrue(rig.array.status().reshape().stopped());
    for (Status.Range range : rig.array.status().unreadable()) {
      rig.discard((int) range.offsetBytes(), (int) range.sizeBytes());
    }
    reshape(rig, new ReshapeRequest(TWO, List.of(), List.of()));
    rig.assertAll();
  }

  @Test
  void holesMoveForFree() throws IOException {
    Rig rig = Rig.of(5 << 20, 5 << 20, 6 << 20, 7 << 20, 8 << 20);
    rig.write(0, 4 * MIB);
    rig.array.write(7L << 40, Bytes.of(new byte[] {1}));
    shrinkFor(rig, ReshapeRequest.removing(0));
    long before = rig.total(image -> image.readBytes() + image.writtenBytes());
    reshape(rig, ReshapeRequest.removing(0));
    assertTrue(rig.total(image -> image.readBytes() + image.writtenBytes()) - before < 32 * MIB);
    assertEquals(7L << 40, rig.array.seek(4 * MIB, true));
    rig.assertWhole();
  }

  @Test
  void aShrinkDestroysNothingUntilAReshapeWhoseNewRoomIsZeros() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.array.shrink(MIB + 5000, false);
    rig.remount();
    assertEquals(MIB + 4096, rig.array.sizeBytes());
    rig.array.grow();
    rig.assertAll();
    rig.shrink(MIB + 5000);
    reshape(rig, RESTRIPE);
    assertAsNew(rig);
  }

  @ParameterizedTest
  @CsvSource({"NRAID, 3", "NRAID, 3000", "RAID6, 5", "RAID10, 3000000"})
  void disksThatGrewInPlaceBringTheirRoom(Level level, long sizeMib) throws IOException {
    Rig rig = new Rig(new Rule(level, 0), Collections.nCopies(4, 2L * MIB)).filled();
    for (long bytes : new long[] {sizeMib * MIB, 2 * sizeMib * MIB}) {
      IntStream.range(0, 4).forEach(slot -> rig.image(slot).resize(bytes));
      assertTrue(rig.array.status().disks().get(0).unusedBytes() > 0);
      rig.array.grow();
      assertEquals(0, rig.array.status().disks().get(0).unusedBytes());
      assertEquals(2.0 * bytes, (double) rig.array.sizeBytes(), bytes / 3.0);
      rig.array.write(rig.array.sizeBytes() - 1, Bytes.of(new byte[] {1}));
      rig.array.flush();
      rig.cutPowerAndMount();
      rig.array.scrub();
      assertEquals(0, rig.finish().damagedBlocks());
      rig.array.discard(rig.array.sizeBytes() - 1, 1);
      rig.assertWhole();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEnlargedDiskIsReplacedByANewOneOfItsSize(boolean byReshape) throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    IntStream.range(0, 3).forEach(slot -> rig.image(slot).resize(40 * MIB));
    if (byReshape) {
      reshape(rig, RESTRIPE);
    } else {
      rig.array.grow();
    }
    assertEquals(0, rig.array.status().disks().get(0).unusedBytes());
    rig.array.replace(0, ImageSpec.sized(path(7), 40 * MIB));
    rig.finish();
    assertEquals(path(7), rig.array.status().disks().get(0).path());
    rig.assertWhole();
  }

  @Test
  void aSpareCanBeUsedByACommandOrForgotten() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.array.spare(ImageSpec.sized(path(7), 2 * MIB));
    rig.array.spare(ImageSpec.sized(path(8), 2 * MIB));
    assertRefused(() -> rig.array.replace(0, ImageSpec.sized(path(7), MIB)), "needs at least");
    assertTrue(rig.array.status().spares().get(0).present());
    rig.array.replace(0, ImageSpec.existing(path(7)));
    rig.finish();
    rig.remove(8);
    rig.array.removeSpare(path(8));
    assertRefused(() -> rig.array.removeSpare(path(1)), "remove 1");
    assertEquals(List.of(), rig.array.status().spares());
    assertAsNew(rig);
  }
}
