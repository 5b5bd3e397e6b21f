package org.nraid.fuse.os;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Paces retries of something that another process is about to finish. */
public final class Deadline {
  private static final int MIN_PAUSE_MILLIS = 5;
  private static final int MAX_PAUSE_MILLIS = 40;

  private final long startNanos = System.nanoTime();

  /**
   * Pauses, unless this much time has passed since the start. The pause varies, so that two mounts
   * that each locked half of the disks do not meet again.
   */
  public boolean pauseWithin(Duration patience) throws InterruptedException {
    if (System.nanoTime() - startNanos > patience.toNanos()) {
      return false;
    }
    Thread.sleep(ThreadLocalRandom.current().nextInt(MIN_PAUSE_MILLIS, MAX_PAUSE_MILLIS));
    return true;
  }
}
