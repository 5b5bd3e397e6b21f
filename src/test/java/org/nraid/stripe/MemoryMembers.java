package org.nraid.stripe;

import java.util.Arrays;
import java.util.BitSet;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;

/** Disks of a few small blocks, which can be missing or have bad blocks. */
final class MemoryMembers implements Members {
  static final int BLOCK_BYTES = 16;
  static final int ROW_COUNT = 2;

  final BitSet missing = new BitSet();
  final int[] readCounts;
  boolean abandons;
  int writeCount;

  private final Arena arena = new Arena(4096);
  private final Bytes[] disks;
  private final BitSet bad = new BitSet();

  MemoryMembers(int diskCount) {
    readCounts = new int[diskCount];
    disks = new Bytes[diskCount];
    Arrays.setAll(disks, slot -> arena.take(ROW_COUNT * BLOCK_BYTES));
  }

  /** A disk's bytes themselves. */
  Bytes content(int slot) {
    return disks[slot];
  }

  int readCount() {
    return Arrays.stream(readCounts).sum();
  }

  @Override
  public int blockBytes() {
    return BLOCK_BYTES;
  }

  @Override
  public Bytes scratch(int rowCount) {
    Bytes blocks = arena.take(rowCount * BLOCK_BYTES);
    byte[] litter = new byte[blocks.length()];
    Arrays.fill(litter, (byte) 0xA5);
    blocks.buffer().put(litter);
    return blocks;
  }

  /** Bad blocks come as a surprise. */
  @Override
  public boolean seemsReadable(int slot, long row, int rowCount) {
    return isWritable(slot);
  }

  @Override
  public Bytes read(int slot, long row, int rowCount) {
    int first = slot * ROW_COUNT + (int) row;
    readCounts[slot]++;
    if (missing.get(slot) || !bad.get(first, first + rowCount).isEmpty()) {
      return null;
    }
    Bytes copy = scratch(rowCount);
    copy.copyFrom(disks[slot].slice((int) row * BLOCK_BYTES, copy.length()));
    return copy;
  }

  @Override
  public boolean isWritable(int slot) {
    return !missing.get(slot);
  }

  @Override
  public void write(int slot, long row, Bytes blocks) {
    writeCount++;
    if (isWritable(slot)) {
      int first = slot * ROW_COUNT + (int) row;
      bad.clear(first, first + blocks.length() / BLOCK_BYTES);
      disks[slot].slice((int) row * BLOCK_BYTES, blocks.length()).copyFrom(blocks);
    }
  }

  @Override
  public void lose(int slot, long row) {
    bad.set(slot * ROW_COUNT + (int) row);
  }

  @Override
  public boolean mayAbandon(long row) {
    return abandons;
  }
}
