package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.assembly.Assembly;
import org.nraid.array.commit.Transaction;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Host;
import org.nraid.invariant.Invariant;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.store.Change;
import org.nraid.store.Forgery;
import org.nraid.store.journal.JournalRoom;

/**
 * A page of checksums has one content under one stamp, and a scrub mends what 1.1.0 did otherwise.
 */
class StampsTest {
  private static final int LEAF_ENTRIES = 1020;
  private static final int CHUNK_BYTES = CreateOptions.DEFAULT_CHUNK_BYTES;

  /** The first sum of a leaf lies here. */
  private static final int SUMS_OFFSET = 16;

  private static Rig withLongBatches(Level level, long sizeMib) throws IOException {
    return new Rig(
        new CreateOptions(new Rule(level, 0), CHUNK_BYTES, false),
        Collections.nCopies(4, sizeMib * MIB),
        4096);
  }

  /**
   * Before each further request to the disks, holds the first leaves against all that were seen.
   */
  private static void watchLeaves(Rig rig, Map<List<Long>, byte[]> seen) {
    rig.host.after(
        1,
        request -> {
          for (long number = 0; number < 4; number++) {
            for (long leaf = 0; leaf < 8; leaf++) {
              byte[] page =
                  rig.image((int) number)
                      .block(rig.map((int) number).pages(0, leaf * LEAF_ENTRIES).get(0));
              long stamp = ByteBuffer.wrap(page).order(ByteOrder.LITTLE_ENDIAN).getLong(8);
              assertTrue(
                  Arrays.equals(
                      page, seen.computeIfAbsent(List.of(number, leaf, stamp), key -> page)),
                  "two contents under one stamp");
            }
          }
          watchLeaves(rig, seen);
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"RAID10", "RAID1", "RAID6"})
  void aLongFirstWriteReadsBackAfterAShortReadHasFetchedTheNextLeaf(Level level)
      throws IOException {
    Rig rig = withLongBatches(level, 128);
    rig.write(0, 2 * CHUNK_BYTES);
    rig.remount();
    watchLeaves(rig, new HashMap<>());
    rig.write(8 * MIB, 9 * MIB);
    rig.assertReads(CHUNK_BYTES, BLOCK_BYTES);
    rig.assertWhole();
    rig.remount();
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
  }

  @Test
  void aReshapeWritesNoLeafTwiceUnderOneStamp() throws IOException {
    // The data slides up, last stripes first, onto leaves that were holes.
    Rig rig = withLongBatches(Level.RAID5, 64);
    rig.write(0, 52 * MIB);
    rig.shrink(100 * MIB);
    rig.remount();
    Map<List<Long>, byte[]> seen = new HashMap<>();
    watchLeaves(rig, seen);
    rig.array.reshape(new ReshapeRequest(new Rule(Level.RAID6, 0), List.of(), List.of()));
    assertMentions(rig.finish(), "RESHAPE", "OK");
    rig.remount();
    assertTrue(seen.size() > 48, "no leaf was written");
    rig.assertWhole();
  }

  private static Wiring wire(Rig rig) throws IOException {
    rig.array.close();
    Assembly.Result assembled =
        Assembly.assemble(
            rig.platform(), List.of(Rig.FOLDER), Host.Access.WRITE, new ArrayList<>());
    return new Wiring(rig.platform(), Host.Access.WRITE, event -> {}, assembled);
  }

  private static Bytes ones(int rowCount) {
    byte[] ones = new byte[rowCount * BLOCK_BYTES];
    Arrays.fill(ones, (byte) 1);
    return Bytes.of(ones);
  }

  private static Transaction sendLeaf(Wiring parts) throws IOException {
    Transaction transaction = parts.core.transactions().forVolume();
    transaction.write(0, 0, ones(LEAF_ENTRIES));
    transaction.sendAhead();
    return transaction;
  }

  @Test
  void aLeafThatWasSentAheadCannotBeEdited() throws IOException {
    Wiring parts = wire(withLongBatches(Level.RAID10, 128));
    assertMentions(
        assertThrows(
            Invariant.Broken.class,
            () ->
                parts
                    .core
                    .locks()
                    .locked(
                        () -> {
                          sendLeaf(parts).lose(0, 5);
                          return true;
                        })),
        "one content");
  }

  @Test
  void theStampOfAChangeThatWasDroppedIsNeverUsedAgain() throws IOException {
    Wiring parts = wire(withLongBatches(Level.RAID10, 128));
    Device device = parts.core.deviceSet().member(0);
    parts
        .core
        .locks()
        .locked(
            () -> {
              long stamp = parts.core.committer().begin();
              sendLeaf(parts);
              assertThrows(
                  Invariant.Broken.class,
                  () -> new Change(device.store(), stamp, JournalRoom.RESERVED));
              assertTrue(parts.core.committer().begin() > stamp);
              return true;
            });
  }

  @Test
  void aTrueHoleStaysOneThoughItsParityIsWrongAndItsOldBlockRemains() throws IOException {
    Rig rig =
        new Rig(
                new CreateOptions(new Rule(Level.RAID5, 0), CHUNK_BYTES, true),
                Collections.nCopies(4, 2L * MIB))
            .filled();
    rig.discard(0, BLOCK_BYTES);
    rig.array.close();
    long parity = rig.map(0).blockOf(0);
    rig.image(0).overwrite(parity, Forgery.withSameChecksum(rig.image(0).block(parity)));
    rig.mount();
    rig.array.scrub();
    assertEquals(1, rig.finish().repairedBlocks());
    rig.assertWhole();
  }

  @ParameterizedTest
  @CsvSource({
    "RAID10, 0",
    "RAID10, 1",
    "RAID10, 2",
    "RAID1, 0",
    "RAID1, 0 1 2",
    "RAID5, 1",
    "RAID5, 0",
    "RAID6, 2 3"
  })
  void aScrubKeepsTheDataWhereAnotherDiskCallsItAHole(Level level, String slots)
      throws IOException {
    Rig rig = new Rig(new Rule(level, 0), Collections.nCopies(4, 2L * MIB)).filled();
    rig.array.close();
    String[] numbers = slots.split(" ", 0);
    for (String slot : numbers) {
      int number = Integer.parseInt(slot);
      for (long block : rig.map(number).pages(0, 0)) {
        byte[] leaf = rig.image(number).block(block);
        byte[] early = leaf.clone();
        Arrays.fill(early, SUMS_OFFSET, SUMS_OFFSET + 12 * Integer.BYTES, (byte) 0);
        rig.image(number).overwrite(block, Forgery.reseal(leaf, early));
      }
    }
    rig.mount();
    rig.array.scrub();
    assertEquals(12L * numbers.length, rig.finish().repairedBlocks());
    rig.assertWhole();
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
  }
}
