package org.nraid.simulation.machine;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.nraid.threads.Scheduler;

/**
 * The JDK's locks, but a thread waits for them on the {@link Timeline}, and takes them once they
 * are free.
 */
final class SimulatedLocks {
  private SimulatedLocks() {}

  static ReentrantLock exclusive(SimulatedProcess process) {
    return new ReentrantLock() {
      private final Deque<Object> queue = new ArrayDeque<>();

      @Override
      public void lock() {
        tryLock(Scheduler.FOR_EVER, TimeUnit.NANOSECONDS);
      }

      @Override
      public boolean tryLock(long time, TimeUnit unit) {
        if (isHeldByCurrentThread()) {
          return tryLock();
        }
        Object turn = new Object();
        queue.add(turn);
        try {
          return process.await(() -> !isLocked() && queue.peek() == turn, unit.toNanos(time))
              && tryLock();
        } finally {
          queue.remove(turn);
        }
      }

      /** A crash may have struck a thread that had let go for a moment. */
      @Override
      public void unlock() {
        if (!isHeldByCurrentThread()) {
          process.requireAlive();
        }
        super.unlock();
      }
    };
  }

  static ReentrantReadWriteLock shared(SimulatedProcess process) {
    return new ReentrantReadWriteLock() {
      private int writerCount;

      /** As in the JDK, a writer that waits keeps new readers out. */
      private final ReadLock reading =
          new ReadLock(this) {
            @Override
            public void lock() {
              if (getReadHoldCount() == 0 && !isWriteLockedByCurrentThread()) {
                process.await(() -> !isWriteLocked() && writerCount == 0, Scheduler.FOR_EVER);
              }
              super.lock();
            }
          };

      private final WriteLock writing =
          new WriteLock(this) {
            @Override
            public void lock() {
              if (!isHeldByCurrentThread()) {
                writerCount++;
                process.await(
                    () -> !isWriteLocked() && getReadLockCount() == 0, Scheduler.FOR_EVER);
                writerCount--;
              }
              super.lock();
            }
          };

      @Override
      public ReadLock readLock() {
        return reading;
      }

      @Override
      public WriteLock writeLock() {
        return writing;
      }
    };
  }
}
