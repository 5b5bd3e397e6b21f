package org.nraid.disk.api;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.util.EnumMap;
import java.util.Map;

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

  private final Map<Kind, Sum> sums = new EnumMap<>(Kind.class);

  public synchronized void add(Kind kind, long bytes, long nanos) {
    Sum sum = sum(kind);
    sums.put(kind, new Sum(sum.requests + 1, sum.bytes + bytes, sum.nanos + nanos));
  }

  public synchronized Totals totals() {
    return new Totals(sum(Kind.READ), sum(Kind.WRITE), sum(Kind.FLUSH));
  }

  private Sum sum(Kind kind) {
    return sums.getOrDefault(kind, new Sum(0, 0, 0));
  }
}
