package org.nraid.fuse.kernel;

import java.io.IOException;
import java.time.Duration;
import org.nraid.control.text.Text;
import org.nraid.fuse.files.Errno;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs why requests fail, in bursts: copying a lost range must not fill the log's disk. */
final class FailureLog {
  private static final Logger LOG = LoggerFactory.getLogger(FailureLog.class);
  private static final long PERIOD_NANOS = Duration.ofMinutes(1).toNanos();
  private static final int LINES_PER_PERIOD = 20;

  private long periodStartNanos = System.nanoTime();
  private long count;

  synchronized void note(Throwable failure) {
    if (failure instanceof Errno.Answer) {
      return;
    }
    if (System.nanoTime() - periodStartNanos > PERIOD_NANOS) {
      periodStartNanos = System.nanoTime();
      count = 0;
    }
    count++;
    if (count == LINES_PER_PERIOD + 1) {
      LOG.warn("More requests fail; they are not logged for up to a minute");
    } else if (count <= LINES_PER_PERIOD && failure instanceof IOException known) {
      LOG.warn("A request got {}: {}", Errno.of(known), Text.describe(known));
    } else if (count <= LINES_PER_PERIOD) {
      LOG.error("A request got EIO because of a bug", failure);
    }
  }
}
