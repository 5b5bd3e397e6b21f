package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.Status;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost.Request;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.threads.IoAction;

/** Bad sectors under an open log fail the array only where they may hide flushed writes. */
final class LogSectorsTest {
  private static final int BLOCK = 4096;

  /** Past all that the rig compares. */
  private static final int TORN_OFFSET = 4 * Rig.MIB;

  /** An array whose log holds three flushes. Disks of 64 MiB have pieces of 51 blocks. */
  private static Rig logged(Level level, int diskCount) throws IOException {
    return logged(new Rig(new Rule(level, 0), Collections.nCopies(diskCount, 64L * Rig.MIB)));
  }

  private static Rig logged(Rig rig) throws IOException {
    rig.write(0, 2 * Rig.MIB);
    rig.remount();
    flushBlocks(rig, 3);
    return rig;
  }

  private static void flushBlocks(Rig rig, int count) throws IOException {
    for (int flush = 0; flush < count; flush++) {
      rig.write(flush * 3 * BLOCK, BLOCK);
    }
    assertTrue(rig.probe().isLogOpen());
  }

  /** The records that some flushes append. */
  private static List<Request> recordsOf(Rig rig, IoAction flushes) throws IOException {
    List<Request> requests = new ArrayList<>();
    collect(rig, requests);
    flushes.run();
    rig.host.disarm();
    List<Request> records = requests.stream().filter(request -> request.blockCount > 0).toList();
    assertFalse(records.isEmpty());
    return records;
  }

  private static void collect(Rig rig, List<Request> requests) {
    rig.host.after(
        0,
        request -> {
          requests.add(request);
          collect(rig, requests);
        });
  }

  /** Makes some blocks of each record unreadable. Block 0 is the descriptor. */
  private static void spoil(List<Request> records, IntPredicate blocks) {
    for (Request record : records) {
      IntStream.range(0, record.blockCount)
          .filter(blocks)
          .forEach(index -> record.image.makeUnreadable(record.firstBlock + index));
    }
  }

  /** Appends a round that the power cut catches, so that no empty round follows it. */
  private static void tearRound(Rig rig, int blockCount, IntPredicate blocks) throws IOException {
    byte[] ones = new byte[blockCount * BLOCK];
    Arrays.fill(ones, (byte) 1);
    rig.array.write(TORN_OFFSET, Bytes.of(ones));
    for (Request record : recordsOf(rig, rig.array::flush)) {
      if (record.blockCount == 1) {
        record.image.overwrite(record.firstBlock, SimulatedImage.HOLE);
      } else {
        assertEquals(1 + blockCount, record.blockCount);
        spoil(List.of(record), blocks);
      }
    }
  }

  private static void assertSurvives(Rig rig) throws IOException {
    rig.cutPowerAndMount();
    rig.assertWhole();
    rig.write(0, BLOCK);
    rig.remount();
    rig.assertWhole();
  }

  private static void assertInDoubt(Rig rig) throws IOException {
    rig.cutPowerAndMount();
    assertEquals(Status.State.FAILED, rig.array.status().state());
    assertThrows(IOException.class, () -> rig.array.read(0, Bytes.allocate(BLOCK)));
  }

  @ParameterizedTest
  @CsvSource({"RAID5, 3, false", "RAID5, 3, true", "RAID1, 2, true", "RAID10, 4, true"})
  void anyNumberOfBadSectorsWhereNoRecordCanStartCostNothing(
      Level level, int diskCount, boolean losesDisk) throws IOException {
    Rig rig = logged(level, diskCount);
    for (int disk = 0; disk < diskCount; disk++) {
      List<Long> blocks = rig.map(disk).logBlocks();
      blocks.subList(10, blocks.size()).forEach(rig.image(disk)::makeUnreadable);
    }
    if (losesDisk) {
      rig.remove(0);
    }
    assertSurvives(rig);
  }

  @ParameterizedTest
  @CsvSource({"RAID5, 3", "RAID6, 5", "RAID1, 2", "RAID1, 3", "RAID10, 4"})
  void aFewSectorsThatWereTornUnderTheLastRoundCostNothing(Level level, int diskCount)
      throws IOException {
    for (IntPredicate blocks : List.<IntPredicate>of(i -> i == 0, i -> i > 0, i -> true)) {
      for (boolean losesDisk : List.of(false, true)) {
        Rig rig = logged(level, diskCount);
        tearRound(rig, 3, blocks);
        if (losesDisk) {
          rig.remove(1);
        }
        assertSurvives(rig);
      }
    }
  }

  @Test
  void aWholeTornRecordCostsNothingBesideAnIntactDisk() throws IOException {
    Rig rig = logged(Level.RAID5, 3);
    tearRound(rig, 12, block -> true);
    assertSurvives(rig);
  }

  @Test
  void badSectorsInDifferentPlacesOfTheCopiesCostNothing() throws IOException {
    Rig rig = logged(Level.RAID5, 3);
    List<Request> copies = recordsOf(rig, () -> rig.write(0, 8 * BLOCK));
    flushBlocks(rig, 3);
    spoil(copies.subList(0, 1), block -> block % 2 == 1);
    spoil(copies.subList(1, 2), block -> block > 0 && block % 2 == 0);
    assertSurvives(rig);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aBlockThatIsBadInEveryCopyOfAnEarlierRoundLeavesDoubt(int bad) throws IOException {
    Rig rig = logged(Level.RAID5, 3);
    spoil(recordsOf(rig, () -> rig.write(BLOCK, BLOCK)), block -> block == bad);
    flushBlocks(rig, 1);
    assertInDoubt(rig);
  }

  @ParameterizedTest
  @CsvSource({"RAID5, 3", "RAID6, 5", "RAID1, 2", "RAID10, 4"})
  void manyHiddenRoundsLeaveDoubtEvenIfOnlyTheirDescriptorsAreBad(Level level, int diskCount)
      throws IOException {
    for (IntPredicate blocks : List.<IntPredicate>of(i -> i == 0, i -> true)) {
      Rig rig = logged(level, diskCount);
      spoil(recordsOf(rig, () -> flushBlocks(rig, 10)), blocks);
      assertInDoubt(rig);
    }
  }

  @Test
  void aWholeLogThatIsUnreadableCountsAsALostDisk() throws IOException {
    Rig rig = logged(Level.RAID5, 3);
    rig.map(0).logBlocks().forEach(rig.image(0)::makeUnreadable);
    rig.cutPowerAndMount();
    rig.assertWhole();
    rig.remove(2);
    assertInDoubt(rig);
  }

  @Test
  void anIntactDiskWithLessRoomProvesNothing() throws IOException {
    Rig rig = logged(Rig.of(64, 64, 16));
    List<Request> records = recordsOf(rig, () -> flushBlocks(rig, 5));
    assertTrue(records.stream().noneMatch(record -> record.image == rig.image(2)));
    spoil(records, block -> true);
    assertInDoubt(rig);
  }

  /** The ring ends at every place in turn, also where the next record skips to the other piece. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRingThatHasWrappedIsJudgedAtItsEnd(boolean hidesMany) throws IOException {
    for (int flushCount = 30; flushCount < 70; flushCount++) {
      Rig rig = logged(Level.RAID1, 2);
      for (int flush = 0; flush < flushCount; flush++) {
        rig.write(flush * BLOCK, BLOCK);
        if (flush % 8 == 0) {
          rig.commitAndKeepLogOpen();
        }
      }
      if (hidesMany) {
        spoil(recordsOf(rig, () -> flushRuns(rig)), block -> block == 0);
        assertInDoubt(rig);
      } else {
        tearRound(rig, 3, block -> true);
        assertSurvives(rig);
      }
    }
  }

  private static void flushRuns(Rig rig) throws IOException {
    for (int flush = 0; flush < 3; flush++) {
      rig.write(0, 8 * BLOCK);
    }
  }
}
