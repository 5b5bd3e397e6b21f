package org.nraid.array;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import org.jspecify.annotations.Nullable;
import org.nraid.memory.Bytes;

/**
 * Written blocks that are not committed yet. One batch fills while the other, sealed, goes to the
 * disks. That joins small requests into whole groups, and bounds what a fast writer can pile up.
 */
final class WriteCache {
  private static final int MIN_LIMIT_BLOCKS = 64;
  private static final int FIRST_LIMIT_BLOCKS = 1024;

  /** A batch should reach the disks in this time, so that no write waits much over a second. */
  private static final long BATCH_NANOS = 400_000_000;

  private final int capacityBlocks;
  private int limitBlocks;
  private @Nullable Batch filling;
  private @Nullable Batch sealed;
  private final Deque<Batch> idle = new ArrayDeque<>();

  /** How many blocks wait, for readers that take no lock. */
  private volatile int fillingBlocks;

  private volatile boolean anySealed;

  WriteCache(int capacityBlocks) {
    this.capacityBlocks = capacityBlocks;
    limitBlocks = Math.min(capacityBlocks, FIRST_LIMIT_BLOCKS);
  }

  boolean isEmpty() {
    // In this order, since sealing moves blocks from the first to the second.
    return fillingBlocks == 0 && !anySealed;
  }

  /** Whether there is enough to be worth a commit before the clock asks for one. */
  boolean isRipe() {
    return anySealed || fillingBlocks >= Math.min(FIRST_LIMIT_BLOCKS, capacityBlocks / 2);
  }

  /** Takes as many of the first blocks of a run as it has room for, and says how many. */
  synchronized int put(long firstBlock, Bytes from) {
    if (filling == null) {
      filling = idle.isEmpty() ? new Batch(capacityBlocks) : idle.pop();
    }
    int taken = filling.put(firstBlock, from, limitBlocks);
    fillingBlocks = filling.count();
    return taken;
  }

  /** Copies out those blocks of a run that it holds, and names them. */
  synchronized BitSet copyOut(long firstBlock, Bytes into) {
    BitSet found = new BitSet();
    if (sealed != null) {
      sealed.copyOut(firstBlock, into, found);
    }
    if (filling != null) {
      filling.copyOut(firstBlock, into, found);
    }
    return found;
  }

  synchronized boolean overlaps(long firstBlock, long endBlock) {
    return (sealed != null && sealed.overlaps(firstBlock, endBlock))
        || (filling != null && filling.overlaps(firstBlock, endBlock));
  }

  /** The batch that is on its way to the disks. */
  synchronized @Nullable Batch sealed() {
    return sealed;
  }

  /** Sends the filling batch on its way. None may be sealed. */
  synchronized void seal() {
    if (sealed != null) {
      throw new IllegalStateException("a sealed batch would be lost");
    }
    if (fillingBlocks > 0) {
      sealed = filling;
      filling = null;
      anySealed = true;
      fillingBlocks = 0;
    }
  }

  /** Lets go of the sealed batch, now that the disks hold it. */
  synchronized void release() {
    if (sealed != null) {
      sealed.clear();
      idle.push(sealed);
      sealed = null;
      anySealed = false;
    }
  }

  /** Fits the size of a batch to the speed of the disks. */
  synchronized void pace(int blockCount, long nanos) {
    long affordable = blockCount * BATCH_NANOS / Math.max(1, nanos);
    if (nanos > BATCH_NANOS || affordable > limitBlocks) {
      long eased = Math.max(limitBlocks / 2, Math.min(affordable, 2L * limitBlocks));
      limitBlocks = (int) Math.min(capacityBlocks, Math.max(MIN_LIMIT_BLOCKS, eased));
    }
  }
}
