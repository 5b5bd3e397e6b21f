package org.nraid.threads;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/**
 * Tells the time, starts threads and lets them wait. The engine waits nowhere else, and holds no
 * monitor while it waits here. {@code LayersTest} checks the first.
 */
public interface Scheduler {
  long FOR_EVER = Long.MAX_VALUE;

  /** The name of the threads that make system calls. */
  String CALL_THREAD = "nraid-io";

  /** From an arbitrary start, and never going back. */
  long nanos();

  /** The time since 1970. */
  long epochSeconds();

  /** Runs work on a thread of its own. False if the system has refused a thread. */
  boolean start(String name, Runnable work);

  /** Starts one system call that may hang. It cannot be interrupted, only left behind. */
  <T> CompletableFuture<T> call(Callable<T> call);

  /** Waits at most so long, and says whether the work has ended. An interrupt does not end it. */
  boolean await(CompletableFuture<?> work, long nanos);

  /** A lock that threads get in the order in which they asked. */
  ReentrantLock newLock();

  ReentrantReadWriteLock newReadWriteLock();
}
