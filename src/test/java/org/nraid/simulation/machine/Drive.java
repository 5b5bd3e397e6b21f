package org.nraid.simulation.machine;

import static org.nraid.simulation.machine.Timeline.MILLISECOND;

/**
 * How long one simulated disk takes. It serves requests in order, and takes writes into a cache.
 */
public final class Drive {
  /** The kinds of disk. */
  public enum Speed {
    /** It takes no time. */
    INSTANT(0, 0, 0),
    /** Its requests move the clock on, and nobody waits for them. That makes for fast runs. */
    SOLID(40_000, 0, 2000),
    /** 7,200 rpm: half a turn and a seek for each jump, and 180 MB/s. */
    SPINNING(4_970_000, 14_200_000, 22_755);

    final long jumpNanos;
    final long fullSeekNanos;
    final long blockNanos;

    Speed(long jumpNanos, long fullSeekNanos, long blockNanos) {
      this.jumpNanos = jumpNanos;
      this.fullSeekNanos = fullSeekNanos;
      this.blockNanos = blockNanos;
    }
  }

  /** The cache holds as much as takes this long to write. */
  private static final long CACHE_NANOS = 300 * MILLISECOND;

  /** The head passes over so many blocks in less than a jump takes. */
  private static final int SKIP_BLOCKS = 183;

  private static final double BLOCKS_OF_A_FULL_SEEK = 1 << 30;

  private long head;
  private long idleNanos;

  /** Takes a request, and returns the time until it is answered. A flush has no blocks. */
  long submit(
      Speed speed, long now, long firstBlock, int blockCount, boolean isWrite, long extraNanos) {
    idleNanos = Math.max(idleNanos, now) + extraNanos;
    if (blockCount > 0) {
      long gap = firstBlock - head;
      double share = Math.min(1, Math.abs(gap) / BLOCKS_OF_A_FULL_SEEK);
      idleNanos +=
          gap >= 0 && gap <= SKIP_BLOCKS
              ? gap * speed.blockNanos
              : speed.jumpNanos + (long) (speed.fullSeekNanos * Math.sqrt(share));
      idleNanos += blockCount * speed.blockNanos;
      head = firstBlock + blockCount;
    }
    return Math.max(0, idleNanos - now - (isWrite && speed == Speed.SPINNING ? CACHE_NANOS : 0));
  }
}
