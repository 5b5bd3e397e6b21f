package org.nraid.store.format;

import java.util.concurrent.atomic.AtomicBoolean;

/** How often a disk has let the array down. */
public final class ErrorCounters {
  /** The counts at one moment. */
  public record Counts(long read, long write, long checksum) {
    public static final Counts NONE = new Counts(0, 0, 0);
  }

  private final AtomicBoolean scrubWished = new AtomicBoolean();
  private volatile Counts counts;

  public ErrorCounters(Counts start) {
    counts = start;
  }

  public synchronized void countRead() {
    counts = new Counts(counts.read + 1, counts.write, counts.checksum);
  }

  public synchronized void countWrite() {
    counts = new Counts(counts.read, counts.write + 1, counts.checksum);
  }

  public synchronized void countChecksum() {
    counts = new Counts(counts.read, counts.write, counts.checksum + 1);
  }

  /** The disk has damage in places that only a scrub will find. */
  public void wishScrub() {
    scrubWished.set(true);
  }

  /** Whether a scrub was wished for since the last call. */
  public boolean takeScrubWish() {
    return scrubWished.getAndSet(false);
  }

  public Counts counts() {
    return counts;
  }
}
