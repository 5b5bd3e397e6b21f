package org.nraid.simulation.machine;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.threads.Scheduler;

/**
 * The scheduler of one run of the server. Once it has ended, whoever waits in it gets a {@link
 * Crash}.
 */
public final class SimulatedProcess implements Scheduler {
  /** The end of the process. Its threads unwind, and its disks answer no more. */
  public static final class Crash extends Error {
    private static final long serialVersionUID = 1;

    Crash() {
      super("the process has ended", null, false, false);
    }
  }

  private static final class Suspension extends Error {
    private static final long serialVersionUID = 1;
    private static final Suspension ONE = new Suspension();

    private Suspension() {
      super("the call goes on later", null, false, false);
    }
  }

  /**
   * A system call. It needs no thread: where its disk takes time, it is left, and made again from
   * its start when the disk is ready. That spares most changes of thread.
   */
  final class SystemCall {
    private final Runnable attempt;
    boolean hasBegun;
    boolean isQueued;
    Runnable onEnd = () -> {};

    private <T> SystemCall(Callable<T> call, CompletableFuture<T> answer) {
      attempt = () -> attempt(call, answer);
    }

    private <T> void attempt(Callable<T> call, CompletableFuture<T> answer) {
      Runnable ending;
      current = this;
      try {
        requireAlive();
        T result = call.call();
        ending = () -> answer.complete(result);
      } catch (Suspension e) {
        return;
      } catch (Exception | Error e) {
        ending = () -> answer.completeExceptionally(e);
      } finally {
        current = null;
      }
      onEnd.run();
      ending.run();
    }

    /** To be thrown. The consumer gets the means to make the call again. */
    Error suspend(Consumer<Runnable> resumer) {
      resumer.accept(attempt);
      return Suspension.ONE;
    }
  }

  private final Timeline timeline;
  private final Consumer<Throwable> onFailure;
  private @Nullable SystemCall current;
  private volatile boolean ended;
  private int threadCount;

  /** Without its own threads, an array does only what a test tells it to. */
  public boolean runsLoops;

  /** Whether the system refuses the next thread that is to work on a disk. */
  public BooleanSupplier refusesThread = () -> false;

  SimulatedProcess(Timeline timeline, Consumer<Throwable> onFailure) {
    this.timeline = timeline;
    this.onFailure = onFailure;
  }

  /** Null where a test, or real threads, use a disk directly. That takes no time. */
  @Nullable SystemCall currentCall() {
    return current;
  }

  public void end() {
    ended = true;
  }

  public boolean hasThreads() {
    return threadCount > 0;
  }

  public void requireAlive() {
    if (ended) {
      throw new Crash();
    }
  }

  public void sleep(long nanos) {
    await(() -> false, nanos);
  }

  public boolean await(BooleanSupplier condition, long nanos) {
    requireAlive();
    timeline.await(() -> ended || condition.getAsBoolean(), nanos);
    requireAlive();
    return condition.getAsBoolean();
  }

  @Override
  public boolean await(CompletableFuture<?> work, long nanos) {
    return await(work::isDone, nanos);
  }

  @Override
  public long nanos() {
    return timeline.nanos();
  }

  @Override
  public long epochSeconds() {
    return nanos() / Timeline.SECOND;
  }

  @Override
  public boolean start(String name, Runnable work) {
    boolean isLoop = !name.equals(DiskExecutor.THREAD_NAME);
    if (!isLoop && refusesThread.getAsBoolean()) {
      return false;
    }
    if (runsLoops || !isLoop) {
      spawn(work);
    }
    return true;
  }

  public void spawn(Runnable work) {
    threadCount++;
    timeline.spawn(
        () -> {
          try {
            requireAlive();
            work.run();
          } catch (RuntimeException | Error e) {
            if (!ended) {
              onFailure.accept(e);
            }
          }
          threadCount--;
        });
  }

  @Override
  public <T> CompletableFuture<T> call(Callable<T> call) {
    CompletableFuture<T> answer = new CompletableFuture<>();
    new SystemCall(call, answer).attempt.run();
    return answer;
  }

  @Override
  public ReentrantLock newLock() {
    return SimulatedLocks.exclusive(this);
  }

  @Override
  public ReentrantReadWriteLock newReadWriteLock() {
    return SimulatedLocks.shared(this);
  }
}
