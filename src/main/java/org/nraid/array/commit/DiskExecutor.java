package org.nraid.array.commit;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Clock;
import org.nraid.array.api.Platform;
import org.nraid.disk.api.ReadTimeout;

/** Does the same thing on several disks, at the same time if that is worth waking threads for. */
public final class DiskExecutor implements Executor, AutoCloseable {
  /** One kind of work, with a running average of how long it takes on one disk. */
  public static final class Pace {
    private static final long SLOW_NANOS = 150_000;

    /** Unguarded: a lost update only delays the next change of mind. */
    private long averageNanos = 2 * SLOW_NANOS;

    boolean isSlow() {
      return averageNanos > SLOW_NANOS;
    }

    private void record(long nanos) {
      averageNanos += (Math.min(nanos, 8 * SLOW_NANOS) - averageNanos) / 16;
    }
  }

  private static final long POLL_MILLIS = 50;

  private final @Nullable ExecutorService pool;
  private final Clock clock;
  private final Pace readPace = new Pace();

  public DiskExecutor(Platform platform) {
    clock = platform.clock();
    pool =
        platform.isThreaded()
            ? Executors.newCachedThreadPool(work -> platform.daemon("nraid-disk", work))
            : null;
  }

  /** The pace of the reads that a request waits for. */
  public Pace readPace() {
    return readPace;
  }

  /** Runs work in the background, on a platform that has threads. */
  @Override
  public void execute(Runnable work) {
    Objects.requireNonNull(pool).execute(work);
  }

  /**
   * Runs work that may get stuck on a disk, and waits for it as long as the condition holds. False
   * if it has not ended by then: it goes on in the background.
   */
  public boolean runWhile(BooleanSupplier worthWaiting, Runnable work) {
    List<CompletableFuture<?>> started = new ArrayList<>(1);
    if (pool != null) {
      enlist(pool, work, 1, started);
    }
    if (started.isEmpty()) {
      work.run();
      return true;
    }
    CompletableFuture<?> running = started.get(0);
    while (!endsSoon(running)) {
      if (!worthWaiting.getAsBoolean() || Thread.currentThread().isInterrupted()) {
        return false;
      }
    }
    return true;
  }

  private static boolean endsSoon(Future<?> running) {
    try {
      running.get(POLL_MILLIS, MILLISECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Returns when the action has ended for every item. */
  public <T> void each(Pace pace, List<T> items, Consumer<T> action) {
    if (pool == null || items.size() == 1 || pool.isShutdown()) {
      items.forEach(action);
    } else if (pace.isSlow()) {
      long patienceNanos = ReadTimeout.nanos();
      inParallel(
          pool,
          items,
          item -> {
            long before = ReadTimeout.set(patienceNanos);
            try {
              timed(pace, item, action);
            } finally {
              ReadTimeout.set(before);
            }
          });
    } else {
      items.forEach(item -> timed(pace, item, action));
    }
  }

  private <T> void timed(Pace pace, T item, Consumer<T> action) {
    long start = clock.nanos();
    action.accept(item);
    pace.record(clock.nanos() - start);
  }

  private static <T> void inParallel(ExecutorService pool, List<T> items, Consumer<T> action) {
    AtomicInteger next = new AtomicInteger();
    Runnable share =
        () -> {
          for (int index; (index = next.getAndIncrement()) < items.size(); ) {
            action.accept(items.get(index));
          }
        };
    List<CompletableFuture<?>> others = new ArrayList<>(items.size());
    try {
      enlist(pool, share, items.size() - 1, others);
      share.run();
    } finally {
      CompletableFuture.allOf(others.toArray(CompletableFuture<?>[]::new)).join();
    }
  }

  private static void enlist(
      Executor pool, Runnable share, int count, List<CompletableFuture<?>> started) {
    try {
      while (started.size() < count) {
        started.add(CompletableFuture.runAsync(share, pool));
      }
    } catch (OutOfMemoryError | RejectedExecutionException e) {
      // The system has refused a thread. Those that run, the caller among them, do its share.
    }
  }

  @Override
  public void close() {
    if (pool != null) {
      pool.shutdown();
    }
  }
}
