package org.nraid.fuse.client;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.nraid.control.text.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the kernel and the attached device when the volume's size has changed. */
public final class SizeFollower {
  private static final Logger LOG = LoggerFactory.getLogger(SizeFollower.class);

  /** A task may change the size with nobody asking. */
  private static final Duration PERIOD = Duration.ofSeconds(1);

  /** A device can be stuck on the volume, and the status must be answered all the same. */
  private static final Duration PATIENCE = Duration.ofMillis(1500);

  private final LongSupplier sizeBytes;
  private long followedBytes;

  public SizeFollower(LongSupplier sizeBytes) {
    this.sizeBytes = sizeBytes;
    followedBytes = sizeBytes.getAsLong();
  }

  public void start() {
    Thread thread = new Thread(this::follow, "fuse-size");
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns when the present size has been passed on, or after a short while. */
  public synchronized void catchUp() {
    long endNanos = System.nanoTime() + PATIENCE.toNanos();
    if (followedBytes != sizeBytes.getAsLong()) {
      notifyAll();
    }
    try {
      while (followedBytes != sizeBytes.getAsLong() && endNanos - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, endNanos - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void follow() {
    try {
      while (true) {
        long changedBytes = awaitChange();
        passOn();
        finish(changedBytes);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized long awaitChange() throws InterruptedException {
    while (followedBytes == sizeBytes.getAsLong()) {
      wait(PERIOD.toMillis());
    }
    return sizeBytes.getAsLong();
  }

  private synchronized void finish(long changedBytes) {
    followedBytes = changedBytes;
    notifyAll();
  }

  private static void passOn() throws InterruptedException {
    try {
      Optional<Mount> own = Mount.own();
      if (own.isPresent()) {
        Attachment.resize(own.get());
      }
    } catch (IOException e) {
      LOG.warn(
          "The attached device keeps its size until root runs 'nraid attach' again: {}",
          Text.describe(e));
    }
  }
}
