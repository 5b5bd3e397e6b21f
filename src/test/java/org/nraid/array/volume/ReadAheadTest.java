package org.nraid.array.volume;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.nraid.memory.Bytes;

/** Each block of the source starts with its number and its generation. */
class ReadAheadTest {
  private static final int VOLUME_BLOCKS = 3000;
  private static final int REQUEST_BLOCKS = 30;

  private final Bytes buffer = Bytes.allocate(REQUEST_BLOCKS * BLOCK_BYTES);
  private long nanos;
  private long generation;
  private long badBlock = -1;
  private long loadedBlocks;
  private long next;
  private final ReadAhead ahead = new ReadAhead(this::load, Runnable::run, () -> nanos, 0);

  private void load(long firstBlock, Bytes into) throws IOException {
    for (int index = 0; index < into.length() / BLOCK_BYTES; index++) {
      assertTrue(firstBlock + index < VOLUME_BLOCKS);
      if (firstBlock + index == badBlock) {
        throw new IOException("lost");
      }
      Bytes block = into.slice(index * BLOCK_BYTES, BLOCK_BYTES);
      block.buffer().putLong(firstBlock + index).putLong(generation);
      loadedBlocks++;
    }
  }

  /** Says whether the next request was served, and checks it if so. */
  private boolean readNext() {
    boolean served = ahead.tryRead(next * BLOCK_BYTES, buffer, VOLUME_BLOCKS, 256);
    for (int index = 0; served && index < REQUEST_BLOCKS; index++) {
      assertEquals(next + index, buffer.buffer().getLong(index * BLOCK_BYTES));
      assertEquals(generation, buffer.buffer().getLong(index * BLOCK_BYTES + Long.BYTES));
    }
    next += REQUEST_BLOCKS;
    return served;
  }

  private void readUntilServed() {
    while (!readNext()) {
      assertTrue(next < VOLUME_BLOCKS, "nothing was read ahead");
    }
  }

  @Test
  void aLongRunIsServedToTheEndOfTheVolumeAndEachBlockLoadedOnce() {
    readUntilServed();
    long firstServed = next - REQUEST_BLOCKS;
    while (next < VOLUME_BLOCKS) {
      assertTrue(readNext());
    }
    assertEquals(VOLUME_BLOCKS - firstServed, loadedBlocks);
  }

  @Test
  void scatteredReadsLoadNothing() {
    for (; next < VOLUME_BLOCKS; next += REQUEST_BLOCKS) {
      assertFalse(readNext());
    }
    assertEquals(0, loadedBlocks);
  }

  @Test
  void nothingFromBeforeAChangeIsServedAfterIt() {
    readUntilServed();
    generation++;
    ahead.forget(next + 1, next + 2);
    assertFalse(readNext());
    readUntilServed();
  }

  @Test
  void requestsThatComeALittleOutOfOrderAreServed() {
    readUntilServed();
    while (next + 2 * REQUEST_BLOCKS <= VOLUME_BLOCKS) {
      next += REQUEST_BLOCKS;
      assertTrue(readNext());
      next -= 2 * REQUEST_BLOCKS;
      assertTrue(readNext());
      next += REQUEST_BLOCKS;
    }
  }

  @Test
  void aPauseEndsTheRun() {
    readUntilServed();
    nanos += 1_000_000_000;
    assertFalse(readNext());
  }

  @Test
  void theRequestForABlockThatFailedIsLeftToTheCaller() {
    badBlock = 1500;
    readUntilServed();
    while (next + REQUEST_BLOCKS <= badBlock) {
      readNext();
    }
    assertFalse(readNext());
    readUntilServed();
  }
}
