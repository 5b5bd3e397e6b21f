package org.nraid.store.tree;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.store.format.PageId;

/** Lets readers that miss the same page at once share one request, which saves each a seek. */
final class SharedLoads {
  /** After that a reader asks the disk itself, so a load that hangs holds up no other for long. */
  private static final long PATIENCE_MILLIS = 100;

  private final Map<PageId, CountDownLatch> running = new ConcurrentHashMap<>();

  /** Runs a load, which must look in the cache first, after any other that has the same key. */
  @Nullable Page load(PageId key, Supplier<@Nullable Page> load) {
    CountDownLatch own = new CountDownLatch(1);
    CountDownLatch other = running.putIfAbsent(key, own);
    try {
      if (other != null) {
        waitFor(other);
      }
      return load.get();
    } finally {
      running.remove(key, own);
      own.countDown();
    }
  }

  private static void waitFor(CountDownLatch other) {
    try {
      other.await(PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
