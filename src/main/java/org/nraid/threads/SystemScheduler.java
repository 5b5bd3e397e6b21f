package org.nraid.threads;

import java.time.Instant;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/** The machine's own time and threads. */
public final class SystemScheduler implements Scheduler {
  private final ThreadFactory factory;
  private final Map<String, Executor> pools = new ConcurrentHashMap<>();

  public SystemScheduler(ThreadFactory factory) {
    this.factory = factory;
  }

  @Override
  public long nanos() {
    return System.nanoTime();
  }

  @Override
  public long epochSeconds() {
    return Math.max(0, Instant.now().getEpochSecond());
  }

  @Override
  public boolean start(String name, Runnable work) {
    try {
      pools.computeIfAbsent(name, this::newPool).execute(work);
      return true;
    } catch (OutOfMemoryError e) {
      return false;
    }
  }

  private Executor newPool(String name) {
    return Executors.newCachedThreadPool(
        work -> {
          Thread thread = factory.newThread(work);
          thread.setName(name);
          thread.setDaemon(true);
          return thread;
        });
  }

  @Override
  public <T> CompletableFuture<T> call(Callable<T> call) {
    CompletableFuture<T> answer = new CompletableFuture<>();
    Runnable work =
        () -> {
          try {
            answer.complete(call.call());
          } catch (Exception | Error e) {
            answer.completeExceptionally(e);
          }
        };
    if (!start(CALL_THREAD, work)) {
      // Going on unguarded is better than failing a sound disk.
      work.run();
    }
    return answer;
  }

  @Override
  public boolean await(CompletableFuture<?> work, long nanos) {
    long startNanos = nanos();
    boolean interrupted = false;
    for (long left = nanos; left > 0 && !work.isDone(); left = nanos - (nanos() - startNanos)) {
      try {
        work.get(left, TimeUnit.NANOSECONDS);
      } catch (InterruptedException e) {
        // An interrupt must not pass for an error of a disk.
        interrupted = true;
      } catch (ExecutionException | TimeoutException e) {
        break;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return work.isDone();
  }

  @Override
  public ReentrantLock newLock() {
    return new ReentrantLock(true);
  }

  @Override
  public ReentrantReadWriteLock newReadWriteLock() {
    return new ReentrantReadWriteLock();
  }
}
