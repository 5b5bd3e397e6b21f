package org.nraid.disk.api;

import java.util.concurrent.atomic.AtomicLongArray;

/** Running totals of the requests that a disk or the volume has answered. */
public final class Traffic {
  /** What a request does. */
  public enum Kind {
    READ,
    WRITE,
    FLUSH
  }

  /** The totals of one kind. Time counts for each request, also where they overlap. */
  public record Sum(long requests, long bytes, long nanos) {
    public Sum since(Sum earlier) {
      // A disk that has rejoined starts anew.
      return requests < earlier.requests
          ? this
          : new Sum(requests - earlier.requests, bytes - earlier.bytes, nanos - earlier.nanos);
    }
  }

  /** All totals at one moment. */
  public record Totals(Sum read, Sum write, Sum flush) {
    public static final Totals NONE = new Traffic().totals();

    public Sum of(Kind kind) {
      return switch (kind) {
        case READ -> read;
        case WRITE -> write;
        case FLUSH -> flush;
      };
    }
  }

  private static final int FIELD_COUNT = 3;

  private final AtomicLongArray counts = new AtomicLongArray(FIELD_COUNT * Kind.values().length);

  public void add(Kind kind, long bytes, long nanos) {
    counts.incrementAndGet(first(kind));
    counts.addAndGet(first(kind) + 1, bytes);
    counts.addAndGet(first(kind) + 2, nanos);
  }

  public Totals totals() {
    return new Totals(sum(Kind.READ), sum(Kind.WRITE), sum(Kind.FLUSH));
  }

  private Sum sum(Kind kind) {
    return new Sum(
        counts.get(first(kind)), counts.get(first(kind) + 1), counts.get(first(kind) + 2));
  }

  private static int first(Kind kind) {
    return FIELD_COUNT
        * switch (kind) {
          case READ -> 0;
          case WRITE -> 1;
          case FLUSH -> 2;
        };
  }
}
