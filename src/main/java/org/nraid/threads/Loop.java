package org.nraid.threads;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import org.nraid.invariant.Invariant;

/** A thread that does nothing but call a policy, which says when it next wants to run. */
public final class Loop {
  private final Scheduler scheduler;
  private final String name;
  private final ReentrantLock stepping;
  private volatile CompletableFuture<Boolean> woken = new CompletableFuture<>();
  private volatile boolean stopped;

  public Loop(Scheduler scheduler, String name) {
    this.scheduler = scheduler;
    this.name = name;
    stepping = scheduler.newLock();
  }

  /** Each call of the step returns the nanoseconds until the next. It may be called sooner. */
  public void start(LongSupplier step) throws IOException {
    if (!scheduler.start(name, () -> run(step))) {
      throw new IOException("cannot start the array: the system has refused a thread");
    }
  }

  private void run(LongSupplier step) {
    while (!stopped) {
      long waitNanos;
      woken = new CompletableFuture<>();
      stepping.lock();
      try {
        waitNanos = stopped ? 0 : step.getAsLong();
      } finally {
        stepping.unlock();
      }
      scheduler.await(woken, waitNanos);
    }
  }

  /** Has a step begin after this call, at once. */
  public void wake() {
    woken.complete(true);
  }

  /** Returns once the last step has ended. */
  public void stop() {
    stopped = true;
    wake();
    stepping.lock();
    try {
      Invariant.check(stepping.getHoldCount() == 1, "a step does not stop its own loop");
    } finally {
      stepping.unlock();
    }
  }
}
