package org.nraid.array.state;

import java.util.List;
import java.util.TreeSet;
import org.nraid.array.api.Event;
import org.nraid.store.format.Format;

/** The blocks of the volume that were tried since the array was opened, and could not be had. */
public final class UnreadableBlocks {
  private static final int MAX_BLOCKS = 16384;

  private final EventLog events;
  private final TreeSet<Long> blocks = new TreeSet<>();

  public UnreadableBlocks(EventLog events) {
    this.events = events;
  }

  /** Takes no note of -1, which stands for a column that holds no block of the volume. */
  public void add(long block) {
    if (block < 0) {
      return;
    }
    boolean news;
    synchronized (this) {
      // One event stands for a run of neighbours.
      news = blocks.size() < MAX_BLOCKS && blocks.add(block) && !blocks.contains(block - 1);
    }
    if (news) {
      events.raise(
          Event.BLOCK_UNREADABLE,
          "the block at byte " + block * Format.BLOCK_BYTES + " of the volume is unreadable");
    }
  }

  /** Forgets blocks that were read or written after all. */
  public synchronized void forget(long firstBlock, long endBlock) {
    blocks.subSet(firstBlock, endBlock).clear();
  }

  public synchronized boolean contains(long block) {
    return blocks.contains(block);
  }

  public synchronized boolean isEmpty() {
    return blocks.isEmpty();
  }

  public void clear() {
    forget(0, Long.MAX_VALUE);
  }

  public synchronized List<Long> list() {
    return List.copyOf(blocks);
  }
}
