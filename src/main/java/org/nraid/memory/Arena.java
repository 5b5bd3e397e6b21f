package org.nraid.memory;

import java.util.ArrayList;
import java.util.List;

/**
 * Scratch memory for one thread: {@link #take} cuts pieces from slabs, and {@link #reset} takes all
 * of them back. It grows to the most that was ever in use at once, which its owner must bound.
 */
public final class Arena {
  private final int slabBytes;
  private final List<Bytes> slabs = new ArrayList<>();
  private int slabIndex;
  private int slabUsed;
  private long usedBytes;

  public Arena(int slabBytes) {
    this.slabBytes = slabBytes;
  }

  /** A piece with any content, valid until the next reset. */
  public Bytes take(int length) {
    while (slabIndex < slabs.size() && slabs.get(slabIndex).length() - slabUsed < length) {
      slabIndex++;
      slabUsed = 0;
    }
    if (slabIndex == slabs.size()) {
      slabs.add(Bytes.allocate(Math.max(slabBytes, length)));
    }
    Bytes piece = slabs.get(slabIndex).slice(slabUsed, length);
    slabUsed += length;
    usedBytes += length;
    return piece;
  }

  public long usedBytes() {
    return usedBytes;
  }

  public void reset() {
    slabIndex = 0;
    slabUsed = 0;
    usedBytes = 0;
  }
}
