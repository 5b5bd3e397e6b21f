package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.path;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.Flushable;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.State;
import org.nraid.array.api.UnavailableException;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.store.DiskMap;
import org.nraid.store.Forgery;

/** Writes, rebuilds and the status where a row has read errors, passing or lasting. */
class DamagedRowsTest {
  /**
   * In row 0 of three disks, the parity is on disk 0, block 0 on disk 1, and this one on disk 2.
   */
  private static final int NEIGHBOUR = 16 * BLOCK_BYTES;

  private Rig rig;

  @BeforeEach
  void makeThreeFullDisks() throws IOException {
    rig = Rig.of(2, 2, 2).filled();
    rig.tick();
  }

  private void stutter(int number) {
    DiskMap map = rig.map(number);
    rig.image(number).stutters = block -> map.rowIn(block) >= 0 && map.rowIn(block) < 100;
  }

  private void calm(int number) {
    rig.image(number).stutters = block -> false;
  }

  private byte[] read(int offset) throws IOException {
    Bytes block = Bytes.allocate(BLOCK_BYTES);
    rig.array.read(offset, block);
    return block.toArray();
  }

  private byte[] put(int offset) throws IOException {
    byte[] value = new byte[BLOCK_BYTES];
    Arrays.fill(value, (byte) 'N');
    rig.array.write(offset, Bytes.of(value));
    return value;
  }

  @Test
  void aWriteThatMeetsAPassingErrorIsStoredLater() throws IOException {
    rig.array.fail(1);
    stutter(2);
    byte[] value = put(0);
    rig.tick();
    assertArrayEquals(value, read(0));
    calm(2);
    rig.array.flush();
    rig.cutPowerAndMount();
    assertArrayEquals(value, read(0));
    rig.assertReads(NEIGHBOUR, BLOCK_BYTES);
  }

  @Test
  void everyClientHearsOfADroppedWriteWhoseOldValueNeverReturns() throws IOException {
    List<Flushable> clients = List.of(rig.array.newClient(), rig.array.newClient());
    rig.array.fail(1);
    stutter(2);
    put(0);
    for (Flushable client : clients) {
      assertThrows(UnavailableException.class, client::flush);
      client.flush();
    }
    rig.array.newClient().flush();
    calm(2);
    rig.cutPowerAndMount();
    assertThrows(UnavailableException.class, () -> read(0));
    rig.assertReads(NEIGHBOUR, BLOCK_BYTES);
  }

  @Test
  void aPassingErrorDoesNotLetAWriteCostItsNeighbourOnALostDisk() throws IOException {
    rig.array.fail(1);
    stutter(2);
    byte[] value = put(NEIGHBOUR);
    assertThrows(UnavailableException.class, rig.array::flush);
    assertThrows(UnavailableException.class, rig.array::flush);
    calm(2);
    rig.array.flush();
    assertArrayEquals(value, read(NEIGHBOUR));
    rig.assertReads(0, BLOCK_BYTES);
  }

  @ParameterizedTest
  @CsvSource({"0, false", "0, true", "1, false", "1, true"})
  void aBadSectorsRangesAreCuredByWritingOrDiscardingInAnyOrder(int first, boolean discard)
      throws IOException {
    rig.array.fail(1);
    rig.image(2).makeUnreadable(rig.map(2).blockOf(0));
    rig.array.rebuild(1, ImageSpec.sized(path(3), 2 * MIB));
    rig.finish();
    assertEquals(2, rig.array.status().unreadable().size());
    for (int offset : new int[] {first * NEIGHBOUR, (1 - first) * NEIGHBOUR}) {
      if (discard) {
        rig.discard(offset, BLOCK_BYTES);
      } else {
        rig.write(offset, BLOCK_BYTES);
      }
    }
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void rowsThatARebuildLeftBareShowUntilTheyAreMended(boolean scrub) throws IOException {
    rig.array.fail(1);
    stutter(2);
    rig.array.rebuild(1, ImageSpec.sized(path(3), 2 * MIB));
    rig.finish();
    calm(2);
    rig.remount();
    Status status = rig.array.status();
    assertEquals(State.DEGRADED, status.state());
    assertEquals(0, status.tolerance());
    assertEquals(200 * BLOCK_BYTES, status.exposedBytes());
    assertMentions(scrub ? rig.array.scrub() : rig.array.rebuild(), scrub ? "started" : "exposed");
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    assertEquals(0, rig.array.status().exposedBytes());
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @Test
  void aLostDiskExposesTheDataThatWasWritten() throws IOException {
    rig = Rig.of(3000, 3000, 3000);
    rig.write(0, 2 * MIB);
    rig.remove(0);
    assertEquals(2 * MIB, rig.array.status().exposedBytes());
  }

  @Test
  void damageThatACheckFindsLowersTheTolerance() throws IOException {
    rig.rot(1, 5);
    rig.array.check();
    rig.finish();
    assertEquals(0, rig.array.status().tolerance());
    assertEquals(State.DEGRADED, rig.array.status().state());
    rig.array.rebuild();
    assertEquals(1, rig.finish().repairedBlocks());
    assertEquals(State.HEALTHY, rig.array.status().state());
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aSourceThatIsWrongUnderItsChecksumIsNeverServedOrStored(int parityDisk) throws IOException {
    forgeAndRot(parityDisk, 2);
    rig.mount();
    rig.assertWhole();
    rig.array.scrub();
    rig.finish();
    rig.remove(2);
    rig.remove(1 - parityDisk);
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whereNothingTellsTheWrongSourceAReadGivesEio(boolean otherParityIsLost) throws IOException {
    forgeAndRot(1, otherParityIsLost ? 3 : 2);
    if (otherParityIsLost) {
      rig.remove(0);
    } else {
      rig.image(2).wipe(rig.map(2).blockOf(0), rig.map(2).blockOf(1));
    }
    rig.mount();
    for (int pass = 0; pass < 2; pass++) {
      assertThrows(UnavailableException.class, () -> read(otherParityIsLost ? NEIGHBOUR : 0));
      rig.array.scrub();
      rig.finish();
    }
  }

  /** In row 0 of four disks, P is on disk 0 and Q on disk 1. */
  private void forgeAndRot(int parityDisk, int dataDisk) throws IOException {
    rig = Rig.of(2, 2, 2, 2).filled();
    rig.array.close();
    long block = rig.map(parityDisk).blockOf(0);
    rig.image(parityDisk)
        .overwrite(block, Forgery.withSameChecksum(rig.image(parityDisk).block(block)));
    rig.image(dataDisk).flipBit(block, 999);
  }

  @Test
  void aChecksumPageWithOneBadAndOneUnreadableCopyCostsNoDiskItsPlace() throws IOException {
    rig = Rig.of(12, 12, 12).filled();
    rig.array.close();
    List<Long> copies = rig.map(1).pages(0, 0);
    rig.image(1).flipBit(copies.get(0), 500);
    rig.image(1).makeUnreadable(copies.get(1));
    rig.mount();
    rig.write(0, BLOCK_BYTES);
    rig.tick();
    rig.array.rebuild();
    rig.finish();
    rig.array.rebuild();
    rig.finish();
    assertEquals(State.HEALTHY, rig.array.status().state());
    rig.remove(0);
    rig.remount();
    rig.assertWhole();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void badSectorsUnderOnePairOfHeadersDoNotMakeADiskAnOldCopy(int pair) throws IOException {
    rig.image(1).makeUnreadable(rig.map(1).header(pair));
    rig.image(1).makeUnreadable(rig.map(1).header(pair + 2));
    rig.write(0, BLOCK_BYTES);
    assertEquals(State.HEALTHY, rig.array.status().state());
  }

  @Test
  void aRowThatACheckpointCouldNotReadIsRepairedBeforeTheStatusCountsOnIt() throws IOException {
    Rig mirror = new Rig(Rule.DEFAULT, List.of(2L * Rig.MIB, 2L * Rig.MIB), 0).filled();
    mirror.remount();
    mirror.write(0, 4096);
    mirror.array.flush();
    mirror.cutPowerAndMount();
    // Only the journal has the block now, and it cannot be read for a while.
    mirror.rot(1, 0);
    mirror.image(1).stutters = index -> index >= 16 && index < 80;
    mirror.write(4096, 4096);
    mirror.array.flush();
    mirror.image(1).stutters = index -> false;

    assertEquals(1, mirror.array.status().tolerance());
    mirror.array.fail(0);
    mirror.assertAll();
  }
}
