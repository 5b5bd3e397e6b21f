package org.nraid.array.api;

import static java.util.Objects.requireNonNull;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.ThreadFactory;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Host;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.timeout.GuardedHost;
import org.nraid.store.format.Format;
import org.nraid.store.tree.PageBudget;

/** What an array runs on: real files, threads and time, or a simulation that one seed fixes. */
public final class Platform {
  public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);

  private static final int BATCH_BLOCKS = 8192;
  private static final int MIN_SERVER_BATCH_BLOCKS = 2048;
  private static final int MAX_SERVER_BATCH_BLOCKS = 23552;
  private static final int MEMORY_PER_BATCH = 32;

  private final Host host;
  private final RandomGenerator random;
  private final Clock clock;
  private final int batchBlocks;
  private final long timeoutNanos;
  private final @Nullable ThreadFactory threads;

  private Platform(
      Host host,
      RandomGenerator random,
      Clock clock,
      int batchBlocks,
      long timeoutNanos,
      @Nullable ThreadFactory threads) {
    this.host = host;
    this.random = random;
    this.clock = clock;
    this.batchBlocks = batchBlocks;
    this.timeoutNanos = timeoutNanos;
    this.threads = threads;
  }

  public static Platform system() {
    return system(DEFAULT_TIMEOUT, BATCH_BLOCKS);
  }

  /**
   * For a process that serves one array and nothing else. A commit costs spinning disks a few
   * seeks, so it takes larger batches, where the machine's memory allows.
   */
  public static Platform server(Duration timeout) {
    long affordable = KernelFiles.machineMemoryBytes() / MEMORY_PER_BATCH / Format.BLOCK_BYTES;
    return system(
        timeout,
        (int) Math.max(MIN_SERVER_BATCH_BLOCKS, Math.min(MAX_SERVER_BATCH_BLOCKS, affordable)));
  }

  /** With a time-out of zero, a disk is waited for for ever. */
  private static Platform system(Duration timeout, int batchBlocks) {
    long nanos = timeout.isZero() ? Long.MAX_VALUE : timeout.toNanos();
    return new Platform(
        new GuardedHost(nanos),
        new SecureRandom(),
        new SystemClock(),
        batchBlocks,
        nanos,
        Thread::new);
  }

  public static Platform threaded(Host host, int batchBlocks, ThreadFactory threads) {
    return new Platform(
        host,
        new SecureRandom(),
        new SystemClock(),
        batchBlocks,
        DEFAULT_TIMEOUT.toNanos(),
        threads);
  }

  /** A platform with no threads, whose owner has the array do its background work. */
  public static Platform manual(Host host, RandomGenerator random, Clock clock, int batchBlocks) {
    return new Platform(host, random, clock, batchBlocks, DEFAULT_TIMEOUT.toNanos(), null);
  }

  public Host host() {
    return host;
  }

  public RandomGenerator random() {
    return random;
  }

  public Clock clock() {
    return clock;
  }

  /** The size of each of the write cache's two batches. */
  public int batchBlocks() {
    return batchBlocks;
  }

  /** The same, but a small volume needs less. */
  public int batchBlocksFor(long volumeBlocks) {
    return (int) Math.min(batchBlocks, Math.max(MIN_SERVER_BATCH_BLOCKS, volumeBlocks / 8));
  }

  /** How long a disk may leave a request unanswered. */
  public long timeoutNanos() {
    return timeoutNanos;
  }

  /** The steps in which scratch memory grows: an eighth of a batch. */
  public int slabBytes() {
    return Math.min(batchBlocks, BATCH_BLOCKS) * Format.BLOCK_BYTES / 8;
  }

  /** One disk's share of the memory for checksum pages, which is a little less than a batch. */
  public PageBudget budget(int diskCount) {
    int pageCount =
        Math.max(4, Math.min(batchBlocks, BATCH_BLOCKS) * 3 / 4 / Math.max(diskCount, 5));
    int nodeCount = Math.max(16, Math.min(64, pageCount / 4));
    return new PageBudget(Math.max(4, pageCount - nodeCount), nodeCount, pageCount / 4);
  }

  public boolean isThreaded() {
    return threads != null;
  }

  /** A thread that is yet to be started. */
  public Thread daemon(String name, Runnable work) {
    Thread thread = requireNonNull(threads).newThread(work);
    thread.setName(name);
    thread.setDaemon(true);
    return thread;
  }
}
