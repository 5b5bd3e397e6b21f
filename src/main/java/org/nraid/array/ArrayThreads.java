package org.nraid.array;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.commit.Committer;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Watchdog;
import org.nraid.array.volume.VolumeIo;
import org.nraid.array.volume.WriteBack;

/**
 * The threads of an open array: one commits and keeps watch, one logs beside it, one runs the
 * tasks, and one times disks out.
 */
final class ArrayThreads {
  private static final long TICK_NANOS = 250_000_000;
  private static final int TICKS_PER_WATCH = 4;
  private static final int IDLE_TICKS_BEFORE_CHECKPOINT = 2;
  private static final long SECOND_NANOS = 1_000_000_000;

  /** While the volume is in use, a task rests this many times as long as it works. */
  private static final int REST_FACTOR = 3;

  /** The volume counts as in use for this long after a request. */
  private static final long BUSY_NANOS = 50_000_000;

  /** For so long after a request, a task takes steps of so few rows. */
  private static final long BUSY_SPELL_NANOS = SECOND_NANOS;

  private static final int BUSY_ROWS = 4080;

  private final Platform platform;
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final VolumeIo volume;
  private final WriteBack writeBack;
  private final DiskMonitor monitor;
  private final Watchdog watchdog;
  private final EventLog events;
  private final ArrayLocks locks;
  private volatile @Nullable Thread writer;
  private volatile @Nullable Thread worker;
  private volatile @Nullable Thread timer;
  private volatile @Nullable Thread logger;
  private volatile boolean closed;
  private volatile boolean hurried;
  private volatile boolean stopping;
  private volatile boolean steered;
  private volatile boolean waitingForBatch;
  private String lastComplaint = "";

  ArrayThreads(
      Platform platform,
      DeviceSet deviceSet,
      Committer committer,
      VolumeIo volume,
      WriteBack writeBack,
      DiskMonitor monitor,
      Watchdog watchdog,
      EventLog events,
      ArrayLocks locks) {
    this.platform = platform;
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.volume = volume;
    this.writeBack = writeBack;
    this.monitor = monitor;
    this.watchdog = watchdog;
    this.events = events;
    this.locks = locks;
  }

  void start() {
    Thread writing = platform.daemon("nraid-writer", this::keepWriting);
    Thread working = platform.daemon("nraid-tasks", this::keepWorking);
    writer = writing;
    worker = working;
    Thread timing = platform.daemon("nraid-watchdog", this::keepTiming);
    timer = timing;
    timing.start();
    Thread logging = platform.daemon("nraid-log", this::keepLogging);
    logger = logging;
    logging.start();
    writing.start();
    working.start();
  }

  void wake() {
    LockSupport.unpark(worker);
  }

  /** Has the task thread look again at what to do, and how fast. */
  void steer() {
    steered = true;
    wake();
  }

  /** Has the watchdog look at once, and often from now on. */
  void hurry() {
    hurried = true;
    watchdog.hurry();
    LockSupport.unpark(timer);
  }

  /** The watchdog outlasts the others, since closing may wait for a disk too. */
  void stopWatchdog() {
    closed = true;
    LockSupport.unpark(timer);
  }

  private void keepTiming() {
    while (!closed) {
      attempt(
          () -> {
            watchdog.review();
            return true;
          });
      LockSupport.parkNanos(hurried || deviceSet.hasWaited(1) ? TICK_NANOS / 4 : 2 * TICK_NANOS);
    }
  }

  void stop() {
    stopping = true;
    boolean interrupted = false;
    for (Thread thread : Stream.of(writer, worker, logger).filter(Objects::nonNull).toList()) {
      LockSupport.unpark(thread);
      while (thread.isAlive()) {
        try {
          thread.join();
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** The cache has enough for a commit. */
  void onRipe() {
    if (waitingForBatch) {
      LockSupport.unpark(writer);
    }
  }

  private void keepWriting() {
    attempt(writeBack::reserveMemory);
    long nextTick = platform.clock().nanos() + TICK_NANOS;
    boolean stalled = false;
    int idleTicks = 0;
    long seq = 0;
    for (long ticks = 0; !stopping; ) {
      long wait = nextTick - platform.clock().nanos();
      if (wait > 0) {
        waitingForBatch = !stalled;
        if (!stalled && writeBack.isRipe()) {
          waitingForBatch = false;
          stalled = !attempt(writeBack::commitOne);
        } else {
          LockSupport.parkNanos(wait);
        }
        continue;
      }
      waitingForBatch = false;
      stalled = !attempt(writeBack::tick);
      idleTicks = seq == committer.lastWriteSeq() && writeBack.isEmpty() ? idleTicks + 1 : 0;
      seq = committer.lastWriteSeq();
      // A task keeps watch itself, and ends its step early if anyone waits for the lock.
      if ((++ticks % TICKS_PER_WATCH == 0 && !monitor.hasTask()) || deviceSet.isUnrecorded()) {
        boolean isBusy = idleTicks == 0;
        attempt(() -> locks.locked(() -> monitor.watch(isBusy)));
      }
      if (idleTicks >= IDLE_TICKS_BEFORE_CHECKPOINT
          && !stalled
          && (!monitor.hasTask() || writeBack.isLogOpen())) {
        attempt(() -> locks.locked(monitor::checkpointIfIdle));
      }
      if (monitor.hasTask()) {
        attempt(
            () -> {
              deviceSet.checkPaths();
              return true;
            });
        wake();
      }
      nextTick = platform.clock().nanos() + TICK_NANOS;
    }
  }

  /**
   * A commit of scattered writes takes seconds, and those that come meanwhile must not wait for it.
   */
  private void keepLogging() {
    while (!stopping) {
      if (writeBack.isLogOpen()) {
        attempt(writeBack::log);
      }
      LockSupport.parkNanos(2 * TICK_NANOS);
    }
  }

  /** What fails here is tried again at the next tick, and reported to the next flush. */
  private boolean attempt(ArrayLocks.Work<?> work) {
    try {
      work.run();
      return true;
    } catch (IOException e) {
      String complaint = "writes are waiting: " + e.getMessage();
      if (!complaint.equals(lastComplaint)) {
        events.warn(complaint);
      }
      lastComplaint = complaint;
    } catch (RuntimeException | Error e) {
      // Under the commit lock this has stopped the array. The thread stays, to keep watch.
      events.bug(e);
    }
    return false;
  }

  /** One step of the task, timed from when it has the lock. */
  private final class Window {
    long startNanos;
    int rows = -1;

    boolean work(int maxRows) {
      startNanos = platform.clock().nanos();
      rows = monitor.work(maxRows);
      return true;
    }
  }

  private void keepWorking() {
    long usedNanos = platform.clock().nanos() - BUSY_SPELL_NANOS;
    while (!stopping) {
      steered = false;
      long limit = monitor.limit();
      // With a limit, windows are small enough for an even pace.
      int maxRows =
          limit == 0 ? Integer.MAX_VALUE : (int) Math.min(1 << 20, 1 + limit / 16 / BLOCK_BYTES);
      int mostRows =
          platform.clock().nanos() - usedNanos < BUSY_SPELL_NANOS
              ? Math.min(maxRows, BUSY_ROWS)
              : maxRows;
      Window window = new Window();
      attempt(() -> locks.locked(() -> window.work(mostRows)));
      long start = window.startNanos;
      int rows = window.rows;
      long now = platform.clock().nanos();
      if (rows < 0) {
        // The wait for the lock may have used up the wake-up that came with either of these.
        if (!stopping && !steered) {
          LockSupport.park();
        }
        continue;
      }
      usedNanos = volume.takeUsed() ? now : usedNanos;
      long rest = now - usedNanos < BUSY_NANOS ? REST_FACTOR * (now - start) : 0;
      if (limit > 0) {
        rest = Math.max(rest, (long) rows * BLOCK_BYTES * SECOND_NANOS / limit - (now - start));
      }
      for (long left = rest; left > 0 && !stopping && !steered; ) {
        LockSupport.parkNanos(left);
        left = now + rest - platform.clock().nanos();
      }
    }
  }
}
