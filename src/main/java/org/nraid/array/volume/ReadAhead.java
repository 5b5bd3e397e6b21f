package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Clock;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;

/**
 * Reads ahead of sequential readers, in windows large enough to keep every disk streaming. A
 * reader's requests may come several at once and a little out of order, as they do from a loop
 * device.
 *
 * <p>Windows load one after another, so that the heads are not torn between them. One that a write
 * overlaps is thrown away before that write returns. No disk is waited for under the monitor.
 */
final class ReadAhead {
  private static final int MIN_WINDOW_BLOCKS = 256;
  private static final int WINDOWS_PER_STREAM = 3;
  private static final int MAX_STREAM_COUNT = 4;

  /** A run must be this long first, which bounds the share of reads that can be wasted. */
  private static final int FIRST_RUN_BLOCKS = 768;

  /** How far from a run's end a request may lie, and still belong to it. */
  private static final int SLACK_BLOCKS = 2048;

  private static final int MIN_REQUEST_BLOCKS = 8;

  /** After a pause the disks are asked again, so that new damage and losses show. */
  private static final long MAX_PAUSE_NANOS = 100_000_000;

  /** Verified blocks of the volume. */
  interface Source {
    void read(long firstBlock, Bytes into) throws IOException;
  }

  private static final class Window {
    final long firstBlock;
    final long endBlock;
    final Bytes memory;
    final CompletableFuture<Boolean> loaded = new CompletableFuture<>();
    long servedBytes;
    volatile boolean outdated;

    /** Its run, its load and its readers. The last gives the memory back. */
    int userCount = 2;

    Window(long firstBlock, long endBlock, Bytes memory) {
      this.firstBlock = firstBlock;
      this.endBlock = endBlock;
      this.memory = memory;
    }

    boolean overlaps(long first, long end) {
      return firstBlock < end && first < endBlock;
    }

    int bytesOf(long offset, long end) {
      return (int)
          (Math.min(end, endBlock * BLOCK_BYTES) - Math.max(offset, firstBlock * BLOCK_BYTES));
    }

    int length() {
      return (int) (endBlock - firstBlock) * BLOCK_BYTES;
    }
  }

  /** One sequential reader. */
  private static final class Run {
    final List<Window> windows = new ArrayList<>();
    long firstBlock;
    long endBlock;
    long readBlocks;
    long aheadBlock;
    long lastNanos;
    int readerCount;
  }

  private final Source source;
  private final Executor executor;
  private final Clock clock;
  private final int budgetBlocks;
  private final BufferPool pool;
  private final List<Run> runs = new ArrayList<>();
  private final Deque<Window> waiting = new ArrayDeque<>();
  private boolean loading;
  private volatile int usedBlocks;

  ReadAhead(Source source, Executor executor, Clock clock, int budgetBlocks) {
    this.source = source;
    this.executor = executor;
    this.clock = clock;
    this.budgetBlocks = Math.max(WINDOWS_PER_STREAM * MIN_WINDOW_BLOCKS, budgetBlocks);
    pool = new BufferPool((long) this.budgetBlocks * BLOCK_BYTES);
  }

  /** Must follow each change to the volume, also one that has failed. */
  void forget(long firstBlock, long endBlock) {
    if (usedBlocks > 0) {
      synchronized (this) {
        List.copyOf(runs).stream()
            .filter(
                run ->
                    run.windows.stream().anyMatch(window -> window.overlaps(firstBlock, endBlock)))
            .forEach(this::end);
      }
    }
  }

  /**
   * Says whether it had all of the bytes. If not, the buffer may hold anything. The kernel cuts a
   * long read wherever its buffer's pages run out, so a request need not be whole blocks.
   */
  boolean tryRead(long offset, Bytes into, long volumeBlocks, int mostWindowBlocks) {
    long end = offset + into.length();
    boolean isShort = into.length() < MIN_REQUEST_BLOCKS * BLOCK_BYTES;
    List<Window> windows = new ArrayList<>(2);
    Run run =
        isShort && usedBlocks == 0
            ? null
            : enter(offset / BLOCK_BYTES, (end + BLOCK_BYTES - 1) / BLOCK_BYTES, isShort, windows);
    if (run == null) {
      return false;
    }
    topUp(run, volumeBlocks, mostWindowBlocks);
    long at = offset;
    for (Window window : windows) {
      long start = window.firstBlock * BLOCK_BYTES;
      if (start <= at && window.loaded.join()) {
        int length = window.bytesOf(at, end);
        into.slice((int) (at - offset), length)
            .copyFrom(window.memory.slice((int) (at - start), length));
        at += length;
      }
    }
    leave(run, windows, offset, end);
    return at == end;
  }

  /** A short request is served if it can be, but begins no run. */
  private synchronized @Nullable Run enter(
      long firstBlock, long endBlock, boolean isShort, List<Window> windows) {
    long now = clock.nanos();
    List.copyOf(runs).stream()
        .filter(run -> run.readerCount == 0 && now - run.lastNanos > MAX_PAUSE_NANOS)
        .forEach(this::end);
    Run run =
        runs.stream()
            .filter(each -> Math.abs(firstBlock - each.endBlock) <= SLACK_BLOCKS)
            .findFirst()
            .orElse(null);
    if (isShort
        && (run == null
            || run.windows.stream().noneMatch(window -> window.overlaps(firstBlock, endBlock)))) {
      return null;
    }
    run = run != null ? run : begin(firstBlock);
    run.firstBlock = Math.min(run.firstBlock, firstBlock);
    run.endBlock = Math.max(run.endBlock, endBlock);
    run.readBlocks += endBlock - firstBlock;
    run.readerCount++;
    for (Window window : run.windows) {
      if (window.overlaps(firstBlock, endBlock)) {
        window.userCount++;
        windows.add(window);
      }
    }
    return run;
  }

  /** A new run takes the place of the shortest. */
  private Run begin(long firstBlock) {
    if (runs.size() == MAX_STREAM_COUNT) {
      end(Collections.min(runs, Comparator.comparingLong(run -> run.readBlocks)));
    }
    Run run = new Run();
    run.firstBlock = firstBlock;
    run.endBlock = firstBlock;
    runs.add(run);
    return run;
  }

  private void end(Run run) {
    runs.remove(run);
    run.windows.forEach(this::drop);
    run.windows.clear();
  }

  private void drop(Window window) {
    window.outdated = true;
    letGo(window);
  }

  private synchronized void leave(Run run, List<Window> windows, long offset, long end) {
    run.readerCount--;
    run.lastNanos = clock.nanos();
    for (Window window : windows) {
      window.servedBytes += window.bytesOf(offset, end);
      letGo(window);
    }
    for (Window window : List.copyOf(run.windows)) {
      if (window.servedBytes >= window.length() || window.endBlock + SLACK_BLOCKS < run.endBlock) {
        run.windows.remove(window);
        letGo(window);
      }
    }
  }

  private synchronized void letGo(Window window) {
    if (--window.userCount == 0) {
      usedBlocks -= window.memory.length() / BLOCK_BYTES;
      pool.giveBack(window.memory);
    }
  }

  private void topUp(Run run, long volumeBlocks, int mostWindowBlocks) {
    if (addWindows(run, volumeBlocks, mostWindowBlocks)) {
      try {
        executor.execute(this::loadAll);
      } catch (OutOfMemoryError | RejectedExecutionException e) {
        // The system has refused a thread.
        loadAll();
      }
    }
  }

  /** Says whether a thread must be started to load them. */
  private synchronized boolean addWindows(Run run, long volumeBlocks, int mostWindowBlocks) {
    if (!runs.contains(run)
        || run.readBlocks < FIRST_RUN_BLOCKS
        || 4 * run.readBlocks < 3 * (run.endBlock - run.firstBlock)) {
      return false;
    }
    long streamCount =
        Math.max(1, runs.stream().filter(each -> each.readBlocks >= FIRST_RUN_BLOCKS).count());
    long most =
        Math.min(
            Math.min(mostWindowBlocks, run.readBlocks),
            budgetBlocks / WINDOWS_PER_STREAM / streamCount);
    int size = (int) Long.highestOneBit(Math.max(MIN_WINDOW_BLOCKS, most));
    run.aheadBlock = Math.max(run.aheadBlock, run.endBlock);
    while (run.aheadBlock < Math.min(volumeBlocks, run.endBlock + (WINDOWS_PER_STREAM - 1L) * size)
        && usedBlocks + size <= budgetBlocks) {
      Window window =
          new Window(
              run.aheadBlock,
              Math.min(volumeBlocks, run.aheadBlock + size),
              pool.borrow(size * BLOCK_BYTES));
      usedBlocks += size;
      run.windows.add(window);
      run.aheadBlock = window.endBlock;
      waiting.add(window);
    }
    boolean starts = !loading && !waiting.isEmpty();
    loading |= starts;
    return starts;
  }

  private synchronized @Nullable Window nextToLoad() {
    loading = !waiting.isEmpty();
    return waiting.poll();
  }

  /** Whatever fails here is met again, and reported, by the read that needs those blocks. */
  private void loadAll() {
    for (Window window = nextToLoad(); window != null; window = nextToLoad()) {
      try {
        if (!window.outdated) {
          source.read(window.firstBlock, window.memory.slice(0, window.length()));
          window.loaded.complete(true);
        }
      } catch (IOException | RuntimeException | Error e) {
        window.loaded.complete(false);
      }
      window.loaded.complete(false);
      letGo(window);
    }
  }
}
