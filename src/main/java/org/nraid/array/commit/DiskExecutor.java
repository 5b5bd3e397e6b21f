package org.nraid.array.commit;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.threads.Scheduler;

/** Does the same on several disks at once. If threads are refused, the caller does the work. */
public record DiskExecutor(Scheduler scheduler) {
  public static final String THREAD_NAME = "nraid-disk";

  private static final long POLL_NANOS = 50_000_000;

  /**
   * Runs work that may get stuck on a disk, and waits for it as long as the condition holds. If it
   * has not ended by then, it goes on in the background.
   */
  public void runWhile(BooleanSupplier worthWaiting, Runnable work) {
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    if (!scheduler.start(THREAD_NAME, () -> run(work, done))) {
      run(work, done);
    }
    while (!scheduler.await(done, POLL_NANOS)) {
      if (!worthWaiting.getAsBoolean() || Thread.currentThread().isInterrupted()) {
        return;
      }
    }
    done.join();
  }

  /** Returns when the action has ended for every item. */
  public <T> void each(List<T> items, Consumer<T> action) {
    if (items.size() <= 1) {
      items.forEach(action);
      return;
    }
    List<CompletableFuture<Boolean>> done = new ArrayList<>();
    items.forEach(item -> done.add(new CompletableFuture<>()));
    AtomicInteger next = new AtomicInteger();
    long readNanos = ReadTimeout.nanos();
    Runnable share =
        () -> {
          long before = ReadTimeout.set(readNanos);
          for (int index; (index = next.getAndIncrement()) < items.size(); ) {
            T item = items.get(index);
            run(() -> action.accept(item), done.get(index));
          }
          ReadTimeout.set(before);
        };
    for (int count = 1; count < items.size(); count++) {
      scheduler.start(THREAD_NAME, share);
    }
    share.run();
    done.forEach(each -> scheduler.await(each, Scheduler.FOR_EVER));
    done.forEach(CompletableFuture::join);
  }

  private static void run(Runnable work, CompletableFuture<Boolean> done) {
    try {
      work.run();
      done.complete(true);
    } catch (RuntimeException | Error e) {
      done.completeExceptionally(e);
    }
  }
}
