package org.nraid.disk.api;

/**
 * How long the current thread's reads wait for a disk, where it can get the data elsewhere. It goes
 * with the thread, since a read of one block may take reads of pages many calls further down.
 */
public final class ReadTimeout {
  public static final long UNLIMITED = Long.MAX_VALUE;

  private static final ThreadLocal<Long> NANOS = ThreadLocal.withInitial(() -> UNLIMITED);

  private ReadTimeout() {}

  public static long nanos() {
    return NANOS.get();
  }

  /** Returns the value before, which the caller puts back when it is done. */
  public static long set(long nanos) {
    long before = NANOS.get();
    NANOS.set(nanos);
    return before;
  }
}
