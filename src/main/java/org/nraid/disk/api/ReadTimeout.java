package org.nraid.disk.api;

/**
 * How long the current thread's reads wait for a disk, where it can get the data elsewhere. It goes
 * with the thread, since a read of one block may take reads of pages many calls further down.
 */
public final class ReadTimeout {
  public static final long UNLIMITED = Long.MAX_VALUE;

  private static final ThreadLocal<long[]> NANOS =
      ThreadLocal.withInitial(() -> new long[] {UNLIMITED});

  private ReadTimeout() {}

  public static long nanos() {
    return NANOS.get()[0];
  }

  /** Returns the value before, which the caller puts back when it is done. */
  public static long set(long nanos) {
    long[] cell = NANOS.get();
    long before = cell[0];
    cell[0] = nanos;
    return before;
  }
}
