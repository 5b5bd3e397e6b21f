package org.nraid.disk.timeout;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.threads.Scheduler;

/**
 * The unanswered calls to one disk or host. Each runs on a thread of its own, because a system call
 * that hangs cannot be interrupted: its caller can only stop waiting for it.
 */
final class PendingCalls {
  /** A call that was started. */
  final class Pending<T> {
    /** It fails early if the call is given up. */
    final CompletableFuture<T> answer = new CompletableFuture<>();

    private final long startNanos = scheduler.nanos();
    private final boolean isRead;

    private Pending(boolean isRead) {
      this.isRead = isRead;
    }

    /** Waits for the answer, and gives the call up once it is older than this or the time-out. */
    T await(long mostNanos) throws IOException {
      while (!scheduler.await(answer, Math.min(mostNanos, timeoutNanos) - ageNanos())) {
        if (ageNanos() >= mostNanos) {
          answer.completeExceptionally(new SlowDiskException(path));
        } else if (ageNanos() >= timeoutNanos) {
          long seconds = TimeUnit.NANOSECONDS.toSeconds(ageNanos());
          answer.completeExceptionally(
              new IOException(path + " has not answered for " + seconds + " s"));
        }
      }
      try {
        return answer.join();
      } catch (CompletionException e) {
        throw rethrown(requireNonNull(e.getCause()));
      }
    }

    private long ageNanos() {
      return scheduler.nanos() - startNanos;
    }
  }

  private final Path path;
  private final Scheduler scheduler;
  private final Set<Pending<?>> pending = ConcurrentHashMap.newKeySet();
  private volatile long timeoutNanos;
  private volatile boolean abandoned;

  PendingCalls(Path path, Scheduler scheduler, long timeoutNanos) {
    this.path = path;
    this.scheduler = scheduler;
    this.timeoutNanos = timeoutNanos;
  }

  /** From now on a call waits until it is answered or abandoned. */
  void liftTimeout() {
    timeoutNanos = Scheduler.FOR_EVER;
  }

  <T> T run(Callable<T> call) throws IOException {
    return start(false, call, late -> {}).await(Scheduler.FOR_EVER);
  }

  /** The consumer gets a result that comes after its caller has stopped waiting. */
  @SuppressWarnings("FutureReturnValueIgnored") // The answer carries the failure.
  <T> Pending<T> start(boolean isRead, Callable<T> call, Consumer<T> ifAbandoned) {
    Pending<T> one = new Pending<>(isRead);
    pending.add(one);
    CompletableFuture<T> running =
        abandoned ? CompletableFuture.failedFuture(closed()) : scheduler.call(call);
    running.whenComplete(
        (result, failure) -> {
          pending.remove(one);
          if (failure != null) {
            one.answer.completeExceptionally(failure);
          } else if (!one.answer.complete(result)) {
            ifAbandoned.accept(result);
          }
        });
    return one;
  }

  /** The age of the oldest call, or of the oldest read; 0 if there is none. */
  long waitingNanos(boolean readsOnly) {
    long oldest = 0;
    for (Pending<?> one : pending) {
      oldest = readsOnly && !one.isRead ? oldest : Math.max(oldest, Math.max(1, one.ageNanos()));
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
