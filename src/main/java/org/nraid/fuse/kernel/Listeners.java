package org.nraid.fuse.kernel;

import java.util.concurrent.ThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The threads that take turns to listen to the kernel. The pool grows only when all are busy. */
final class Listeners {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  /** Far more than the volume may take, since each control command that waits holds one too. */
  private static final int MAX_COUNT = 256;

  private final ThreadFactory factory;
  private final Runnable loop;

  private int count;
  private int idleCount;
  private boolean wasRefused;

  Listeners(ThreadFactory factory, Runnable loop) {
    this.factory = factory;
    this.loop = loop;
  }

  /** Starts one more thread, unless the system refuses it. */
  synchronized boolean grow() {
    if (count == MAX_COUNT) {
      return false;
    }
    try {
      Thread thread = factory.newThread(loop);
      thread.setName("fuse-" + count);
      thread.setDaemon(true);
      thread.start();
    } catch (OutOfMemoryError e) {
      if (!wasRefused) {
        LOG.warn("The system refuses another thread, so {} serve all requests", count);
      }
      wasRefused = true;
      return false;
    }
    count++;
    idleCount++;
    return true;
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
