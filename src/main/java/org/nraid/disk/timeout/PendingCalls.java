package org.nraid.disk.timeout;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.disk.api.SlowDiskException;

/**
 * The unanswered calls to one disk or host. Each runs on a thread of a pool, because a system call
 * that hangs cannot be interrupted: its caller can only stop waiting for it.
 */
final class PendingCalls {
  /** One call. */
  interface Call<T> {
    T run() throws IOException;
  }

  /** A call that was started. */
  final class Pending<T> {
    private volatile long startNanos = System.nanoTime();
    private volatile @Nullable Thread runner;
    private final boolean isRead;
    private final CompletableFuture<T> answer = new CompletableFuture<>();

    private Pending(boolean isRead) {
      this.isRead = isRead;
    }

    private void run(Call<T> call, Consumer<T> ifAbandoned) {
      try {
        runner = Thread.currentThread();
        T result = call.run();
        pending.remove(this);
        if (!answer.complete(result)) {
          ifAbandoned.accept(result);
        }
      } catch (IOException | RuntimeException | Error e) {
        pending.remove(this);
        answer.completeExceptionally(e);
      }
    }

    /** Waits for the answer, and gives the call up once it is older than the patience. */
    T await(long patienceNanos) throws IOException {
      boolean interrupted = false;
      try {
        while (true) {
          try {
            return answer.get(Math.min(POLL_NANOS, patienceNanos), TimeUnit.NANOSECONDS);
          } catch (TimeoutException e) {
            giveUpIfOverdue(patienceNanos);
          } catch (InterruptedException e) {
            // An interrupt must not pass for an error of the disk.
            interrupted = true;
          } catch (ExecutionException e) {
            throw rethrown(requireNonNull(e.getCause()));
          }
        }
      } finally {
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }

    private void giveUpIfOverdue(long patienceNanos) {
      long ageNanos = System.nanoTime() - startNanos;
      if (ageNanos >= patienceNanos) {
        answer.completeExceptionally(new SlowDiskException(path));
      } else if (ageNanos >= timeoutNanos) {
        answer.completeExceptionally(
            new IOException(
                path + " has not answered for " + TimeUnit.NANOSECONDS.toSeconds(ageNanos) + " s"));
      }
    }
  }

  private static final long POLL_NANOS = 250_000_000;

  private final Path path;
  private final Executor pool;
  private final Set<Pending<?>> pending = ConcurrentHashMap.newKeySet();
  private volatile long timeoutNanos;
  private volatile boolean abandoned;

  PendingCalls(Path path, Executor pool, long timeoutNanos) {
    this.path = path;
    this.pool = pool;
    this.timeoutNanos = timeoutNanos;
  }

  /** From now on a call waits until it is answered or abandoned. */
  void liftTimeout() {
    timeoutNanos = Long.MAX_VALUE;
  }

  <T> T run(Call<T> call) throws IOException {
    return start(false, call, result -> {}).await(ReadTimeout.UNLIMITED);
  }

  /** The consumer gets a result that comes after its caller has stopped waiting. */
  <T> Pending<T> start(boolean isRead, Call<T> call, Consumer<T> ifAbandoned) throws IOException {
    Pending<T> one = new Pending<>(isRead);
    pending.add(one);
    if (abandoned) {
      pending.remove(one);
      throw closed();
    }
    try {
      pool.execute(() -> one.run(call, ifAbandoned));
    } catch (OutOfMemoryError e) {
      // The system has refused a thread. Going on unguarded is better than failing a sound disk.
      one.run(call, ifAbandoned);
    }
    return one;
  }

  /** For a call that makes several requests: one was answered, so its age starts anew. */
  void noteProgress() {
    for (Pending<?> one : pending) {
      if (Thread.currentThread().equals(one.runner)) {
        one.startNanos = System.nanoTime();
      }
    }
  }

  /** The age of the oldest call, or of the oldest read; 0 if there is none. */
  long waitingNanos(boolean readsOnly) {
    long now = System.nanoTime();
    long oldest = 0;
    for (Pending<?> one : pending) {
      oldest = readsOnly && !one.isRead ? oldest : Math.max(oldest, now - one.startNanos);
    }
    return oldest;
  }

  /** Fails all who wait, and all who come later. The calls themselves may still take effect. */
  void abandon() {
    abandoned = true;
    pending.forEach(one -> one.answer.completeExceptionally(closed()));
  }

  private IOException closed() {
    return new IOException(path + " is closed");
  }

  private static IOException rethrown(Throwable cause) {
    if (cause instanceof RuntimeException bug) {
      throw bug;
    }
    if (cause instanceof Error error) {
      throw error;
    }
    return (IOException) cause;
  }
}
