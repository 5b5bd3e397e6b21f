package org.nraid.memory;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Buffers that many threads borrow for a moment. One that is not given back is collected. The JVM
 * would put that off until its limit on direct memory, so the pool asks for it once it has replaced
 * much.
 */
public final class BufferPool {
  private static final int MIN_BYTES = 4096;

  private static final long MAX_GARBAGE_BYTES = 24L << 20;

  private final long maxIdleBytes;
  private final Map<Integer, Deque<Bytes>> idle = new HashMap<>();
  private long idleBytes;

  /** What it has allocated, past its first filling, since the last collection. */
  private long replacedBytes;

  public BufferPool(long maxIdleBytes) {
    this.maxIdleBytes = maxIdleBytes;
    replacedBytes = -maxIdleBytes;
  }

  /** A buffer of at least this length, with any content. */
  public Bytes borrow(int length) {
    int size = length <= MIN_BYTES ? MIN_BYTES : Integer.highestOneBit(length - 1) << 1;
    Bytes buffer = takeIdle(size);
    if (buffer == null && isCollectionDue(size)) {
      System.gc();
    }
    return buffer != null ? buffer : Bytes.allocate(size);
  }

  private synchronized boolean isCollectionDue(int size) {
    replacedBytes += size;
    boolean isDue = replacedBytes > MAX_GARBAGE_BYTES;
    replacedBytes = isDue ? 0 : replacedBytes;
    return isDue;
  }

  private synchronized @Nullable Bytes takeIdle(int size) {
    Bytes buffer = idleOf(size).pollFirst();
    idleBytes -= buffer == null ? 0 : size;
    return buffer;
  }

  public synchronized void giveBack(Bytes buffer) {
    if (idleBytes + buffer.length() > maxIdleBytes) {
      // The sizes in demand have changed.
      idle.clear();
      idleBytes = 0;
    }
    idleOf(buffer.length()).addFirst(buffer);
    idleBytes += buffer.length();
  }

  private Deque<Bytes> idleOf(int size) {
    return idle.computeIfAbsent(size, key -> new ArrayDeque<>());
  }
}
