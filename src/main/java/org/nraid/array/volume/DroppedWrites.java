package org.nraid.array.volume;

import java.io.Flushable;
import java.util.concurrent.atomic.AtomicLong;
import org.nraid.array.api.UnavailableException;

/**
 * Tells each client of the writes that were taken and then given up. As with Linux's own write-back
 * errors, a client hears once of all that happened while it was there, or that nobody has heard of.
 */
final class DroppedWrites {
  private long count;
  private long reportedCount;

  /** The flush of a new client, which fails if it has a write that was given up to hear of. */
  synchronized Flushable newClient() {
    AtomicLong heardCount = new AtomicLong(reportedCount);
    return () -> report(heardCount);
  }

  synchronized void add() {
    count++;
  }

  private synchronized void report(AtomicLong heardCount) throws UnavailableException {
    if (heardCount.getAndSet(count) < count) {
      reportedCount = count;
      throw new UnavailableException("a write could not be stored: too much of its stripe is lost");
    }
  }
}
