package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;

import java.io.IOException;
import java.util.List;
import java.util.function.ToLongFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status.State;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.DiskMap;

/** Cost follows the data and not the capacity, counted in bytes that reach the disks. */
class CostTest {
  private static final long TIB_IN_MIB = 1 << 20;

  private static Rig terabytes() throws IOException {
    return Rig.of(5 * TIB_IN_MIB, 5 * TIB_IN_MIB, 6 * TIB_IN_MIB, 7 * TIB_IN_MIB, 8 * TIB_IN_MIB);
  }

  private static void assertAtMost(long most, long bytes) {
    assertTrue(bytes <= most, bytes + " bytes, where " + most + " should do");
  }

  private static long traffic(SimulatedImage image) {
    return image.readBytes() + image.writtenBytes();
  }

  @ParameterizedTest
  @CsvSource({"1073741824, 0.04", "1099511627776, 0.004"})
  void theFormatTakesLittleOfADisk(long sizeBytes, double share) throws IOException {
    Rig mirror = new Rig(Rule.DEFAULT, List.of(sizeBytes, sizeBytes));
    assertAtMost((long) (share * sizeBytes), sizeBytes - mirror.array.sizeBytes());
  }

  @Test
  void creatingAndMountingCostTheSameForTerabytesAsForMegabytes() throws IOException {
    assertEquals(
        Rig.of(5, 5, 6, 7, 8).total(CostTest::traffic), terabytes().total(CostTest::traffic));
  }

  @Test
  void anIdleArrayWritesNothing() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.tick();
    long requestCount = rig.host.requestCount();
    rig.tick();
    rig.array.status();
    rig.assertWhole();
    assertEquals(requestCount, rig.host.requestCount());
  }

  @Test
  void rebuildAndScrubSkipWhatWasNeverWrittenOrIsDiscarded() throws IOException {
    Rig rig = terabytes();
    rig.write(0, 33 * MIB);
    rig.discard(3 * MIB, 30 * MIB);
    rig.array.write(rig.array.sizeBytes() - 1, Bytes.of(new byte[] {1}));
    rig.remount();
    rig.remove(4);
    long before = rig.total(CostTest::traffic);
    rig.array.rebuild();
    assertEquals(MIB + 4096, rig.finish().writtenBytes());
    rig.array.scrub();
    assertEquals(0, rig.finish().damagedBlocks());
    // The scrub also reads the log's room, which is 2 MiB on each disk here.
    assertAtMost(26 * MIB, rig.total(CostTest::traffic) - before);
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @Test
  void aScrubMendsLostChecksumsOverTerabytesWithoutReadingThem() throws IOException {
    Rig rig = terabytes();
    rig.write(0, MIB);
    rig.array.close();
    rig.map(0).pages(2, 0).forEach(block -> rig.image(0).flipBit(block, 500));
    rig.mount();
    rig.array.check();
    assertTrue(rig.finish().damagedBlocks() > 0);
    rig.array.scrub();
    rig.finish();
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
    rig.remove(1);
    rig.remove(2);
    assertEquals(List.of(), rig.array.status().unreadable());
    rig.assertWhole();
  }

  @Test
  void discardingGivesTheRoomBack() throws IOException {
    Rig rig = Rig.of(8, 8, 8).filled();
    rig.tick();
    DiskMap map = rig.map(0);
    ToLongFunction<SimulatedImage> rowBytes =
        image -> 4096 * image.allocated().stream().filter(block -> map.rowIn(block) >= 0).count();
    long before = rig.total(rowBytes);
    rig.discard(0, 8 * MIB + 100);
    assertEquals(before - 12 * MIB, rig.total(rowBytes));
    rig.assertWhole();
  }

  @Test
  void aDiskThatMissedOneMebibyteCatchesUpOnAFewAcrossAnUnmount() throws IOException {
    Rig rig = Rig.of(40, 40, 40).filled();
    SimulatedImage away = rig.remove(1);
    rig.write(20 * MIB, MIB);
    rig.array.close();
    rig.put(1, away);
    rig.mount();
    long writtenBefore = away.writtenBytes();
    long readBefore = rig.total(SimulatedImage::readBytes);
    assertMentions(rig.array.rebuild(), "catching up");
    rig.finish();
    assertAtMost(2 * MIB, away.writtenBytes() - writtenBefore);
    assertAtMost(16 * MIB, rig.total(SimulatedImage::readBytes) - readBefore);
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void discardingWhatWasNeverWrittenWritesNextToNothing(boolean addedDiskIsLost)
      throws IOException {
    Rig rig = Rig.of(8, 8, 8, 8).filled();
    long oldBytes = rig.array.sizeBytes();
    rig.array.add(ImageSpec.sized(Rig.path(4), 8 * MIB));
    rig.tick();
    if (addedDiskIsLost) {
      rig.remove(4);
    }
    long before = rig.total(addedDiskIsLost ? SimulatedImage::writtenBytes : CostTest::traffic);
    rig.array.discard(oldBytes, rig.array.sizeBytes() - oldBytes);
    rig.array.flush();
    assertAtMost(
        MIB / 4,
        rig.total(addedDiskIsLost ? SimulatedImage::writtenBytes : CostTest::traffic) - before);
    rig.assertWhole();
  }

  @Test
  void anOldCopyGetsAFullRebuild() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    SimulatedImage copy = rig.image(1).copy();
    rig.write(0, MIB);
    rig.put(1, copy);
    assertMentions(rig.array.rebuild(), "rebuilding");
    assertEquals(rig.array.sizeBytes() / 2, rig.finish().writtenBytes());
  }
}
