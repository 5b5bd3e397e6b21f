package org.nraid.array.state;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.nraid.invariant.Invariant;
import org.nraid.threads.IoAction;
import org.nraid.threads.Scheduler;

/**
 * The four locks that are held across calls, in the order in which they are taken: admission,
 * writing, commit, applying. Taking one checks that order. docs/architecture.md has the table.
 *
 * <p>Whatever fails unforeseen under a lock that guards a change may leave that change half made,
 * so it stops all writing.
 */
public final class ArrayLocks {
  /** Work that is done under a lock. */
  public interface Work<T, E extends Exception> {
    T run() throws E;
  }

  private final Lifecycle lifecycle;
  private final ReentrantLock admission;
  private final ReentrantLock writing;

  /** It is fair, so that a task and the writers take turns. */
  private final ReentrantLock commit;

  private final AtomicInteger commitWaiterCount = new AtomicInteger();
  private final ReentrantReadWriteLock applying;

  public ArrayLocks(Lifecycle lifecycle, Scheduler scheduler) {
    this.lifecycle = lifecycle;
    admission = scheduler.newLock();
    writing = scheduler.newLock();
    commit = scheduler.newLock();
    applying = scheduler.newReadWriteLock();
  }

  /** For a command that changes the disks, from its start to its end. */
  public <T> T admitting(Work<T, IOException> work) throws IOException {
    Invariant.check(
        !writing.isHeldByCurrentThread() && !holdsCommitsOff(), "admission comes first");
    return holding(admission, work);
  }

  /** Whether another thread's command has let go of the commit lock, and is not done. */
  public boolean isAdmittingElsewhere() {
    return admission.isLocked() && !admission.isHeldByCurrentThread();
  }

  /** Keeps other writes out, as the read, change and write of a partial block must. */
  public void writing(IoAction work) throws IOException {
    Invariant.check(
        writing.isHeldByCurrentThread() || !holdsCommitsOff(),
        "writing comes before the commit lock");
    writing.lock();
    try {
      work.run();
    } catch (Invariant.Broken e) {
      lifecycle.stop(e);
      throw e;
    } finally {
      writing.unlock();
    }
  }

  /** Runs work under the commit lock. */
  public <T> T locked(Work<T, IOException> work) throws IOException {
    Invariant.check(applying.getReadHoldCount() == 0, "the commit lock comes before applying");
    lockCommit();
    try {
      return work.run();
    } catch (RuntimeException | Error e) {
      lifecycle.stop(e);
      throw e;
    } finally {
      commit.unlock();
    }
  }

  /** The same for work with no result. */
  public void runLocked(IoAction work) throws IOException {
    locked(
        () -> {
          work.run();
          return Void.TYPE;
        });
  }

  /** The same, unless the lock stays taken for so long. */
  public void tryLocked(long waitNanos, IoAction work) throws IOException, InterruptedException {
    if (commit.tryLock(waitNanos, TimeUnit.NANOSECONDS)) {
      try {
        runLocked(work);
      } finally {
        commit.unlock();
      }
    }
  }

  private void lockCommit() {
    commitWaiterCount.incrementAndGet();
    commit.lock();
    commitWaiterCount.decrementAndGet();
  }

  /** Lets those who wait for the commit lock have it once, in the middle of a long command. */
  public void giveWay() throws IOException {
    unlocked(() -> Void.TYPE);
  }

  /** Lets the volume go on during a slow step of a command. No transaction may be open. */
  public <T> T unlocked(Work<T, IOException> work) throws IOException {
    Invariant.check(
        admission.isHeldByCurrentThread() && commit.getHoldCount() == 1,
        "only a command lets go of the commit lock");
    T result;
    commit.unlock();
    try {
      result = work.run();
    } finally {
      lockCommit();
    }
    lifecycle.requireWritable();
    return result;
  }

  /** Keeps commits from taking effect, for work that needs several blocks of one row to agree. */
  public <T, E extends Exception> T look(Work<T, E> work) throws E {
    return holding(applying.readLock(), work);
  }

  /** Keeps out all who hold commits off, while one takes effect. */
  public void apply(Runnable work) {
    requireCommitLock();
    applying.writeLock().lock();
    try {
      work.run();
    } finally {
      applying.writeLock().unlock();
    }
  }

  /** Whether another thread waits for the commit lock, so that long work should let go of it. */
  public boolean isCommitLockWanted() {
    return commitWaiterCount.get() > 0;
  }

  public void requireCommitLock() {
    Invariant.check(commit.isHeldByCurrentThread(), "the commit lock is held");
  }

  public void requireWritingLock() {
    Invariant.check(writing.isHeldByCurrentThread(), "the writing lock is held");
  }

  public void requireCommitsHeldOff() {
    Invariant.check(holdsCommitsOff(), "commits are held off");
  }

  private boolean holdsCommitsOff() {
    return commit.isHeldByCurrentThread() || applying.getReadHoldCount() > 0;
  }

  private static <T, E extends Exception> T holding(Lock lock, Work<T, E> work) throws E {
    lock.lock();
    try {
      return work.run();
    } finally {
      lock.unlock();
    }
  }
}
