package org.nraid.simulation.machine;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Simulated time, and the order in which threads run. The threads are real, but only the one that
 * holds the baton runs. Whenever it waits, the seed picks the next among those that are ready. The
 * clock moves on when none is.
 */
public final class Timeline {
  public static final long MILLISECOND = 1_000_000;
  public static final long SECOND = 1000 * MILLISECOND;

  private static final int MAX_UNSTARTED = 64;
  private static final Executor THREADS =
      Executors.newCachedThreadPool(
          work -> {
            Thread thread = new Thread(work, "simulated");
            thread.setDaemon(true);
            return thread;
          });

  /** A thread that waits, or with work, one that has yet to start. */
  private static final class Strand {
    @Nullable Runnable work;
    Thread thread;
    BooleanSupplier isReady = () -> true;
    long deadline;
  }

  private record Alarm(long nanos, long number, Runnable action) {}

  private final RandomGenerator random;
  private final List<Strand> waiting = new ArrayList<>();
  private final List<Strand> unstarted = new ArrayList<>();
  private final List<Strand> ready = new ArrayList<>();
  private final PriorityQueue<Alarm> alarms =
      new PriorityQueue<>(Comparator.comparingLong(Alarm::nanos).thenComparingLong(Alarm::number));
  private volatile Strand running = new Strand();
  private long nanos;
  private long alarmCount;
  private long nextDueNanos = Long.MAX_VALUE;

  /**
   * A thread that could go on gives way once in so many chances; with 0, only to one that is due.
   */
  public int giveWayOneIn;

  Timeline(RandomGenerator random) {
    this.random = random;
  }

  public long nanos() {
    return nanos;
  }

  /** Moves the clock on while no thread runs. */
  public void jump(long duration) {
    nanos += duration;
  }

  /**
   * The action runs on whichever thread holds the baton then, so it must neither wait nor throw.
   */
  public void in(long duration, Runnable action) {
    alarms.add(new Alarm(nanos + duration, alarmCount++, action));
    nextDueNanos = Math.min(nextDueNanos, nanos + duration);
  }

  /** The work must not throw. */
  public void spawn(Runnable work) {
    Strand strand = new Strand();
    strand.work = work;
    unstarted.add(strand);
  }

  /** Lets the others run until a condition holds, or for so long. */
  public void await(BooleanSupplier condition, long duration) {
    if (unstarted.size() > MAX_UNSTARTED) {
      pass(unstarted::isEmpty, Long.MAX_VALUE);
    }
    boolean givesWay =
        nanos >= nextDueNanos || (giveWayOneIn > 0 && random.nextInt(giveWayOneIn) == 0);
    if (givesWay || !condition.getAsBoolean()) {
      pass(condition, duration > Long.MAX_VALUE / 2 ? Long.MAX_VALUE : nanos + duration);
    }
  }

  private void pass(BooleanSupplier condition, long deadline) {
    Strand self = running;
    self.thread = Thread.currentThread();
    self.isReady = condition;
    self.deadline = deadline;
    waiting.add(self);
    Strand next = next();
    if (next != self) {
      handTo(next);
      while (running != self) {
        LockSupport.park();
      }
    }
  }

  private void handTo(Strand next) {
    boolean isNew = next.work != null;
    Thread thread = next.thread;
    running = next;
    if (isNew) {
      THREADS.execute(this::runNew);
    } else {
      LockSupport.unpark(thread);
    }
  }

  private void runNew() {
    Strand next = running;
    while (next.work != null) {
      running = next;
      Runnable work = next.work;
      next.work = null;
      work.run();
      next = next();
    }
    handTo(next);
  }

  private Strand next() {
    while (true) {
      ready.clear();
      long due = alarms.isEmpty() ? Long.MAX_VALUE : alarms.peek().nanos;
      int alarmShare = due <= nanos ? 1 : 0;
      for (Strand strand : waiting) {
        due = Math.min(due, strand.deadline);
        if (strand.deadline <= nanos || strand.isReady.getAsBoolean()) {
          ready.add(strand);
        }
      }
      nextDueNanos = due;
      int count = ready.size() + unstarted.size() + alarmShare;
      if (count == 0) {
        assertTrue(due < Long.MAX_VALUE, "every thread waits for another");
        nanos = due;
        continue;
      }
      int choice = count == 1 ? 0 : random.nextInt(count);
      if (choice < ready.size()) {
        waiting.remove(ready.get(choice));
        return ready.get(choice);
      }
      if (choice < ready.size() + unstarted.size()) {
        return unstarted.remove(choice - ready.size());
      }
      alarms.remove().action.run();
    }
  }
}
