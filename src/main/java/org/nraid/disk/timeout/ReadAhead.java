package org.nraid.disk.timeout;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;
import org.nraid.threads.Scheduler;

/**
 * Keeps one disk streaming for its sequential readers: clients with requests of any size, healthy
 * or degraded, and the tasks. It also reads the parity chunks and checksum pages between the blocks
 * that were asked for, since passing over them would cost a revolution.
 *
 * <p>Invariants: one window loads at a time, in the order in which they were added, so that the
 * head is not torn between them. A window that a write overlaps is dropped before that write
 * returns. The two ends of the disk, where the headers lie, are always read from the medium.
 * Nothing here is verified, and a failed window is left for the reader's own request to report.
 */
final class ReadAhead {
  /** The size of a window, and of the largest request. The kernel cuts and reorders longer ones. */
  static final int WINDOW_BYTES = 1 << 20;

  private static final int MAX_STREAM_COUNT = 4;
  private static final int MAX_AHEAD_BYTES = 8 << 20;

  /** A stream earns one byte of read-ahead for so many that it read, which bounds the waste. */
  private static final int RUN_PER_AHEAD = 2;

  /** A stream must have read so much, or in so many steps, before anything is read ahead for it. */
  private static final int FIRST_RUN_BYTES = 4 << 20;

  private static final int FIRST_RUN_STEPS = 32;

  /** How far from a stream's position a request may lie: a loop device's come out of order. */
  private static final int SLACK_BYTES = 1 << 20;

  /** Three parity chunks of the largest size may lie between two chunks of data. */
  private static final int MAX_GAP_BYTES = 3 << 20;

  /** After such a pause the disk is asked again, so that new damage shows. */
  private static final long MAX_PAUSE_NANOS = 1_000_000_000;

  /** Starts a read of the disk. */
  interface Loader {
    CompletableFuture<?> start(long offset, Bytes into);
  }

  /** Its future says whether the read has worked. */
  private record Window(
      Stream stream, long offset, Bytes buffer, CompletableFuture<Boolean> loaded) {}

  /** One sequential reader. */
  private static final class Stream {
    long firstOffset;
    long endOffset;
    long readBytes;
    int stepCount;
    long lastNanos;

    /** A reader of a wide stripe skips its parities, but one that skips most is no stream. */
    boolean isSequential() {
      return (stepCount >= FIRST_RUN_STEPS || readBytes >= FIRST_RUN_BYTES)
          && 5 * readBytes >= endOffset - firstOffset;
    }
  }

  private final Loader loader;
  private final Scheduler scheduler;
  private final BufferPool buffers;
  private final IntSupplier budgetBytes;

  /** The one that was used last comes first. */
  private final List<Stream> streams = new ArrayList<>();

  private final Map<Long, Window> windows = new HashMap<>();
  private CompletableFuture<Boolean> lastLoad = CompletableFuture.completedFuture(true);

  ReadAhead(Loader loader, Scheduler scheduler, BufferPool buffers, IntSupplier budgetBytes) {
    this.loader = loader;
    this.scheduler = scheduler;
    this.buffers = buffers;
    this.budgetBytes = budgetBytes;
  }

  /** Says whether it had the bytes, which lie within one window. It waits no longer than given. */
  boolean tryRead(long offset, Bytes into, long diskBytes, long waitNanos) {
    Window window = follow(offset, into.length(), diskBytes);
    return window != null
        && scheduler.await(window.loaded, waitNanos)
        && copy(window, offset, into);
  }

  /** Must follow each write or discard, also one that has failed. */
  synchronized void forget(long offset, long end) {
    dropIf(window -> window.offset < end && offset < window.offset + WINDOW_BYTES);
  }

  private synchronized boolean copy(Window window, long offset, Bytes into) {
    boolean isGood = window.equals(windows.get(window.offset)) && window.loaded.join();
    if (isGood) {
      into.copyFrom(window.buffer.slice((int) (offset - window.offset), into.length()));
    }
    return isGood;
  }

  private synchronized @Nullable Window follow(long offset, int length, long diskBytes) {
    Stream stream = streamAt(offset);
    boolean advances = offset + length > stream.endOffset;
    if (advances) {
      stream.stepCount++;
      stream.readBytes += Math.min(length, offset + length - stream.endOffset);
      stream.endOffset = offset + length;
      stream.lastNanos = scheduler.nanos();
    }
    dropIf(
        window ->
            !streams.contains(window.stream)
                || window.offset + WINDOW_BYTES + SLACK_BYTES < window.stream.endOffset);
    long start = offset - offset % WINDOW_BYTES;
    if (advances && stream.isSequential()) {
      topUp(stream, start, diskBytes);
    }
    return windows.get(start);
  }

  /** A new stream takes the place of the shortest. */
  private Stream streamAt(long offset) {
    long now = scheduler.nanos();
    streams.removeIf(stream -> now - stream.lastNanos > MAX_PAUSE_NANOS);
    Stream found =
        streams.stream()
            .filter(each -> offset >= each.endOffset - SLACK_BYTES)
            .filter(each -> offset <= each.endOffset + MAX_GAP_BYTES)
            .findFirst()
            .orElse(null);
    if (found == null) {
      if (streams.size() == MAX_STREAM_COUNT) {
        streams.remove(Collections.min(streams, Comparator.comparingLong(each -> each.readBytes)));
      }
      found = new Stream();
      found.firstOffset = offset;
    }

    streams.remove(found);
    streams.add(0, found);
    return found;
  }

  /** Windows are added once half of them are used up, so that several streams seek seldom. */
  private void topUp(Stream stream, long start, long diskBytes) {
    long share = budgetBytes.getAsInt() / streams.stream().filter(Stream::isSequential).count();
    long aheadBytes =
        Math.min(
            Math.min(MAX_AHEAD_BYTES, stream.readBytes / RUN_PER_AHEAD),
            share - WINDOW_BYTES - SLACK_BYTES);
    long halfway = start + (aheadBytes / WINDOW_BYTES + 1) / 2 * WINDOW_BYTES;
    if (aheadBytes < 0 || windows.containsKey(halfway)) {
      return;
    }
    for (long at = start;
        at <= start + aheadBytes && at + 2 * WINDOW_BYTES <= diskBytes;
        at += WINDOW_BYTES) {
      if (at > 0 && !windows.containsKey(at)) {
        add(stream, at);
      }
    }
  }

  private void add(Stream stream, long offset) {
    Bytes buffer = buffers.borrow(WINDOW_BYTES);
    lastLoad =
        lastLoad
            .thenCompose(before -> loader.start(offset, buffer))
            .handle((result, failure) -> failure == null);
    windows.put(offset, new Window(stream, offset, buffer, lastLoad));
  }

  /** A buffer whose read has not ended well may still be filled, so it is left to the collector. */
  private void dropIf(Predicate<Window> isDropped) {
    for (Iterator<Window> each = windows.values().iterator(); each.hasNext(); ) {
      Window window = each.next();
      if (isDropped.test(window)) {
        each.remove();
        if (window.loaded.getNow(false)) {
          buffers.giveBack(window.buffer);
        }
      }
    }
  }
}
