package org.nraid.array.api;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.random.RandomGenerator;
import org.nraid.disk.api.Host;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.system.SystemHost;
import org.nraid.disk.timeout.GuardedHost;
import org.nraid.store.format.Format;
import org.nraid.store.tree.PageBudget;
import org.nraid.threads.Scheduler;
import org.nraid.threads.SystemScheduler;

/**
 * What an array runs on: real files, threads and time, or a simulation that one seed fixes.
 *
 * @param batchBlocks the size of each of the write cache's two batches
 * @param timeoutNanos how long a disk may leave a request unanswered
 */
public record Platform(
    GuardedHost host,
    Scheduler scheduler,
    RandomGenerator random,
    int batchBlocks,
    long timeoutNanos) {
  public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);

  private static final int BATCH_BLOCKS = 8192;
  private static final int MIN_SERVER_BATCH_BLOCKS = 2048;
  private static final int MAX_SERVER_BATCH_BLOCKS = 23552;
  private static final int MEMORY_PER_BATCH = 32;
  private static final int AHEAD_BYTES = 48 << 20;

  /** With a time-out of zero, a disk is waited for for ever. */
  public static Platform of(
      Host host, Scheduler scheduler, RandomGenerator random, int batchBlocks, Duration timeout) {
    long nanos = timeout.isZero() ? Scheduler.FOR_EVER : timeout.toNanos();
    return new Platform(
        new GuardedHost(host, scheduler, nanos, AHEAD_BYTES),
        scheduler,
        random,
        batchBlocks,
        nanos);
  }

  public static Platform system() {
    return system(DEFAULT_TIMEOUT, BATCH_BLOCKS);
  }

  private static Platform system(Duration timeout, int batchBlocks) {
    return of(
        new SystemHost(),
        new SystemScheduler(Thread::new),
        new SecureRandom(),
        batchBlocks,
        timeout);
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

  /** The size of a batch. A small volume needs less. */
  public int batchBlocksFor(long volumeBlocks) {
    return (int) Math.min(batchBlocks, Math.max(MIN_SERVER_BATCH_BLOCKS, volumeBlocks / 8));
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
}
