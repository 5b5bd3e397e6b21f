package org.nraid.fuse.client;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.nraid.control.text.Text;
import org.nraid.fuse.os.Deadline;
import org.nraid.threads.Loop;
import org.nraid.threads.SystemScheduler;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the kernel and the attached device when the volume's size has changed. */
public final class SizeFollower {
  private static final Logger LOG = LoggerFactory.getLogger(SizeFollower.class);

  /** A task may change the size with nobody asking. */
  private static final Duration PERIOD = Duration.ofSeconds(1);

  /** A device can be stuck on the volume, and the status must be answered all the same. */
  private static final Duration PATIENCE = Duration.ofMillis(1500);

  private final Loop loop = new Loop(new SystemScheduler(Thread::new), "fuse-size");
  private final LongSupplier sizeBytes;
  private volatile long followedBytes;

  public SizeFollower(LongSupplier sizeBytes) {
    this.sizeBytes = sizeBytes;
    followedBytes = sizeBytes.getAsLong();
  }

  public void start() throws IOException {
    loop.start(this::step);
  }

  /** Returns when the present size has been passed on, or after a short while. */
  public void catchUp() throws InterruptedException {
    Deadline deadline = new Deadline();
    while (followedBytes != sizeBytes.getAsLong() && deadline.pauseWithin(PATIENCE)) {
      loop.wake();
    }
  }

  private long step() {
    long nowBytes = sizeBytes.getAsLong();
    try {
      Optional<Mount> own = nowBytes == followedBytes ? Optional.empty() : Mount.own();
      if (own.isPresent()) {
        Attachment.resize(own.get());
      }
    } catch (IOException | InterruptedException e) {
      LOG.warn(
          "The attached device keeps its size until root runs 'nraid attach' again: {}",
          Text.oneLine(String.valueOf(e.getMessage())));
    }
    followedBytes = nowBytes;
    return PERIOD.toNanos();
  }
}
