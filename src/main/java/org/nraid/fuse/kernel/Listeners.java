package org.nraid.fuse.kernel;

import java.util.concurrent.ThreadFactory;
import org.nraid.threads.Scheduler;
import org.nraid.threads.SystemScheduler;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The threads that take turns to listen to the kernel. The pool grows only when all are busy. */
final class Listeners {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  /** Far more than the volume may take, since each control command that waits holds one too. */
  private static final int MAX_COUNT = 256;

  private final Scheduler scheduler;
  private final Runnable loop;

  private int count;
  private int idleCount;
  private boolean wasRefused;

  Listeners(ThreadFactory factory, Runnable loop) {
    scheduler = new SystemScheduler(factory);
    this.loop = loop;
  }

  /** Starts one more thread, unless the system refuses it. */
  synchronized boolean grow() {
    boolean hasGrown = count < MAX_COUNT && scheduler.start("fuse", loop);
    if (hasGrown) {
      count++;
      idleCount++;
    } else if (!wasRefused) {
      LOG.warn("No other thread can be started, so {} serve all requests", count);
      wasRefused = true;
    }
    return hasGrown;
  }

  /** Called by a thread that has got a request. Says whether another listens meanwhile. */
  synchronized boolean beginRequest() {
    idleCount--;
    return idleCount > 0 || grow();
  }

  synchronized void endRequest() {
    idleCount++;
  }
}
