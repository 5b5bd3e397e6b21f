package org.nraid.disk.timeout;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;

/**
 * The range of a disk that is read before it is asked for, so that it streams while a task
 * computes.
 */
final class Prefetcher {
  /** After that, the medium is asked again. */
  private static final long MAX_AGE_NANOS = 1_000_000_000;

  /** Starts a read. */
  interface Loader {
    PendingCalls.Pending<Boolean> start(Bytes into) throws IOException;
  }

  private record Range(
      long offset,
      int length,
      Bytes buffer,
      PendingCalls.Pending<Boolean> loading,
      long startNanos) {}

  private final BufferPool buffers;

  /** Whoever uses the range takes it out meanwhile, and so owns its buffer. */
  private final AtomicReference<@Nullable Range> range = new AtomicReference<>();

  private final AtomicLong writeCount = new AtomicLong();

  Prefetcher(BufferPool buffers) {
    this.buffers = buffers;
  }

  void start(long offset, int length, Loader loader) throws IOException {
    Bytes buffer = buffers.borrow(length);
    long writesBefore = writeCount.get();
    keep(
        new Range(offset, length, buffer, loader.start(buffer.slice(0, length)), System.nanoTime()),
        writesBefore);
  }

  /** Must follow each write or discard. */
  void forget() {
    writeCount.incrementAndGet();
    range.set(null);
  }

  /** Says whether it had the blocks. If that read has failed, the caller's own will say why. */
  boolean lend(long offset, int length, Consumer<Bytes> user) {
    long writesBefore = writeCount.get();
    Range known = range.get();
    if (known == null
        || offset < known.offset()
        || offset + length > known.offset() + known.length()
        || System.nanoTime() - known.startNanos() > MAX_AGE_NANOS
        || !range.compareAndSet(known, null)) {
      return false;
    }
    try {
      known.loading().await(ReadTimeout.UNLIMITED);
    } catch (IOException e) {
      return false;
    }
    user.accept(known.buffer().slice((int) (offset - known.offset()), length));
    if (offset + length == known.offset() + known.length()) {
      buffers.giveBack(known.buffer());
    } else {
      keep(known, writesBefore);
    }
    return true;
  }

  private void keep(Range kept, long writesBefore) {
    range.set(kept);
    if (writeCount.get() != writesBefore) {
      range.set(null);
    }
  }
}
