package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Status;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.DurabilityTrial;
import org.nraid.simulation.machine.Drive;
import org.nraid.simulation.machine.Timeline;
import org.nraid.store.DiskMap;
import org.nraid.threads.Scheduler;

/** What is left of writes and of redundancy when the process ends with no flush or checkpoint. */
class DurabilityTest {

  private static Bytes filledWith(int value, int length) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) value);
    return Bytes.of(bytes);
  }

  private static Rig withAServersCache() throws IOException {
    Rig rig =
        new Rig(
            new CreateOptions(Rule.DEFAULT, CreateOptions.DEFAULT_CHUNK_BYTES, false),
            Collections.nCopies(5, 2048L * MIB),
            23552);
    rig.array.close();
    rig.host.process().runsLoops = true;
    rig.mount();
    return rig;
  }

  private static void cutPowerAfterAboutASecond(Rig rig) throws IOException {
    rig.host.process().sleep(DurabilityTrial.BOUND_NANOS);
    rig.cutPowerAndMount();
  }

  /**
   * The first round teaches the cache that the disks are fast, which must not matter after a pause.
   */
  @ParameterizedTest
  @CsvSource({"4, false", "64, false", "256, false", "260, false", "4, true", "256, true"})
  void scatteredWritesOfAnySizeAreDurableInAboutASecondOnSpinningDisks(int kib, boolean isDegraded)
      throws IOException {
    Rig rig = withAServersCache();
    if (isDegraded) {
      rig.array.fail(2);
    }
    int count = 200;
    for (int value = 1; value <= 2; value++) {
      rig.host.process().sleep(2 * Timeline.SECOND);
      rig.host.speed = value == 1 ? Drive.Speed.INSTANT : Drive.Speed.SPINNING;

      for (long index = 0; index < count; index++) {
        rig.array.write(index * 4 * MIB + BLOCK_BYTES, filledWith(value, kib << 10));
      }
    }
    cutPowerAfterAboutASecond(rig);
    Bytes read = Bytes.allocate(kib << 10);
    for (long index = 0; index < count; index++) {
      rig.array.read(index * 4 * MIB + BLOCK_BYTES, read);
      assertTrue(read.sameAs(filledWith(2, read.length())), "write " + index + " is lost");
    }
  }

  /**
   * The stream's commit fills the journals into the log's space, after the cache has counted on
   * that.
   */
  @Test
  void writesThatComeDuringTheCommitOfAStreamStillReachTheLog() throws IOException {
    Rig rig = withAServersCache();
    rig.host.speed = Drive.Speed.SPINNING;
    rig.write(0, 48 * MIB);
    rig.host.process().sleep(2 * Timeline.SECOND);
    for (int offset = 0; offset < 30 * MIB; offset += 6 * MIB) {
      rig.write(offset, 6 * MIB);
    }
    rig.writeUnflushed(30 * MIB, 9 * MIB);
    List<Long> offsets = LongStream.range(16, 516).mapToObj(index -> index * 4 * MIB).toList();
    Bytes block = filledWith(7, BLOCK_BYTES);
    long requestCount = rig.host.requestCount();
    rig.host.process().await(() -> rig.host.requestCount() > requestCount, Scheduler.FOR_EVER);
    for (long offset : offsets) {
      rig.array.write(offset, block);
    }

    cutPowerAfterAboutASecond(rig);
    Bytes read = Bytes.allocate(BLOCK_BYTES);
    for (long offset : offsets) {
      rig.array.read(offset, read);
      assertTrue(read.sameAs(block), "the write at " + offset + " is lost");
    }
  }

  /**
   * Block 0 lies on disk 1. Its journal copy rots, and the write to its place may have been lost.
   */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aRowThatGoesWithItsJournalIsStillCountedAfterACrash(boolean isPlaceOutdated)
      throws IOException {
    Rig rig = Rig.of(256, 256, 256);
    rig.write(0, 2 * MIB);
    rig.remount();
    DiskMap map = rig.map(1);
    byte[] old = rig.image(1).block(map.blockOf(0));
    rig.write(0, MIB + MIB / 4);
    rig.host.kill();
    byte[] fresh = rig.image(1).block(map.blockOf(0));
    long copy =
        rig.image(1).allocated().stream()
            .filter(block -> map.isInRing(block) && Arrays.equals(fresh, rig.image(1).block(block)))
            .findFirst()
            .orElseThrow();
    rig.image(1).flipBit(copy, 7);
    if (isPlaceOutdated) {
      rig.image(1).overwrite(map.blockOf(0), old);
    }
    rig.mount();
    rig.discard(MIB, MIB);
    rig.host.kill();
    rig.mount();
    assertEquals(isPlaceOutdated ? 0 : 1, rig.array.status().tolerance());
    rig.array.rebuild();
    rig.finish();
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.array.fail(0);
    rig.assertReads(0, MIB);
  }
}
