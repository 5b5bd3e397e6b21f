package org.nraid.store.format;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** How often a disk has let the array down. */
public final class ErrorCounters {
  /** The counts at one moment. */
  public record Counts(long read, long write, long checksum) {
    public static final Counts NONE = new Counts(0, 0, 0);
  }

  private final AtomicLong read;
  private final AtomicLong write;
  private final AtomicLong checksum;
  private final AtomicBoolean scrubWished = new AtomicBoolean();

  public ErrorCounters(Counts start) {
    read = new AtomicLong(start.read());
    write = new AtomicLong(start.write());
    checksum = new AtomicLong(start.checksum());
  }

  public void countRead() {
    read.incrementAndGet();
  }

  public void countWrite() {
    write.incrementAndGet();
  }

  public void countChecksum() {
    checksum.incrementAndGet();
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
    return new Counts(read.get(), write.get(), checksum.get());
  }
}
