package org.nraid.disk.timeout;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.disk.api.Signature;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.disk.api.Traffic;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;
import org.nraid.threads.IoAction;
import org.nraid.threads.Scheduler;

/**
 * A disk whose calls can be given up, and are counted.
 *
 * <p>A read that was given up may still fill its buffer, so every read goes through one of its own,
 * which is also aligned for direct I/O. A write needs no copy. If it lands late, perhaps with other
 * content, it lands where its commit had put nothing that counts yet, or on a row that the disk's
 * journal holds too; and the disk is not taken back before it has returned.
 */
final class GuardedDisk implements Disk {
  /** So many scattered writes are under way at once. */
  private static final int WRITE_DEPTH = 4;

  private static final int SHORT_RUN_BYTES = 64 << 10;

  /** Each piece of a discard gets the whole time-out. */
  private static final long MAX_DISCARD_BYTES = 16L << 30;

  /** How long a look at the path, a window that is read ahead, and closing are waited for. */
  private static final long BRIEF_NANOS = 1_000_000_000;

  /** What all disks of a host share. */
  record Shared(
      Scheduler scheduler,
      BufferPool buffers,
      long timeoutNanos,
      int aheadBytes,
      AtomicInteger openCount) {}

  private final Disk disk;
  private final Shared shared;
  private final PendingCalls calls;
  private final Traffic traffic = new Traffic();
  private final ReadAhead ahead;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final ReentrantLock flushing;
  private @Nullable IOException asideFailure;

  GuardedDisk(Disk disk, Shared shared) {
    this.disk = disk;
    this.shared = shared;
    shared.openCount.incrementAndGet();
    calls = new PendingCalls(disk.path(), shared.scheduler, shared.timeoutNanos);
    flushing = shared.scheduler.newLock();
    ahead =
        new ReadAhead(
            (offset, into) -> startRead(offset, into).answer,
            shared.scheduler,
            shared.buffers,
            () -> shared.aheadBytes / Math.max(1, shared.openCount.get()));
  }

  Disk unguarded() {
    return disk;
  }

  @Override
  public Path path() {
    return disk.path();
  }

  @Override
  public long sizeBytes() {
    return disk.sizeBytes();
  }

  @Override
  public long remeasure() {
    return look(disk::remeasure, sizeBytes());
  }

  @Override
  public boolean isResizable() {
    return disk.isResizable();
  }

  @Override
  public void resize(long sizeBytes) throws IOException {
    run(() -> disk.resize(sizeBytes));
  }

  @Override
  public void read(long offset, Bytes into) throws IOException {
    long mostNanos = ReadTimeout.nanos();
    for (int done = 0; done < into.length(); ) {
      long at = offset + done;
      int left = (int) (ReadAhead.WINDOW_BYTES - at % ReadAhead.WINDOW_BYTES);
      Bytes piece = into.slice(done, Math.min(left, into.length() - done));
      requireAnswering(mostNanos);
      if (!ahead.tryRead(at, piece, sizeBytes(), BRIEF_NANOS)) {
        requireAnswering(mostNanos);
        Bytes buffer = shared.buffers.borrow(piece.length());
        startRead(at, buffer.slice(0, piece.length())).await(mostNanos);
        piece.copyFrom(buffer.slice(0, piece.length()));
        shared.buffers.giveBack(buffer);
      }
      done += piece.length();
    }
  }

  private void requireAnswering(long mostNanos) throws SlowDiskException {
    if (calls.waitingNanos(true) >= mostNanos) {
      throw new SlowDiskException(path());
    }
  }

  private PendingCalls.Pending<Boolean> startRead(long offset, Bytes into) {
    return start(Traffic.Kind.READ, into.length(), () -> disk.read(offset, into));
  }

  @Override
  public void forgetReadAhead() {
    ahead.forget(0, Long.MAX_VALUE);
  }

  @Override
  public void write(long offset, List<Bytes> pieces) throws IOException {
    writeAll(List.of(new Run(offset, pieces)));
  }

  /** A few long runs go in order, which a spinning disk needs. Many short ones go side by side. */
  @Override
  public void writeAll(List<Run> runs) throws IOException {
    boolean isScattered =
        runs.size() >= 4 * WRITE_DEPTH
            && runs.stream().mapToLong(Run::length).sum() <= (long) runs.size() * SHORT_RUN_BYTES;
    Deque<PendingCalls.Pending<Boolean>> flying = new ArrayDeque<>();
    IOException failure = null;
    for (int next = 0; (next < runs.size() && failure == null) || !flying.isEmpty(); ) {
      if (next < runs.size()
          && failure == null
          && flying.size() < (isScattered ? WRITE_DEPTH : 1)) {
        Run run = runs.get(next++);
        flying.add(
            start(Traffic.Kind.WRITE, run.length(), () -> disk.write(run.offset(), run.pieces())));
        continue;
      }
      try {
        flying.remove().await(Scheduler.FOR_EVER);
      } catch (IOException e) {
        failure = failure == null ? e : failure;
      }
    }
    runs.forEach(run -> ahead.forget(run.offset(), run.offset() + run.length()));
    if (failure != null) {
      throw failure;
    }
  }

  @Override
  public void flush() throws IOException {
    flush(false);
  }

  @Override
  public void flushAside() throws IOException {
    flush(true);
  }

  /** Linux tells of a failed write once, so two flushes at a time could hide it from each other. */
  private void flush(boolean aside) throws IOException {
    flushing.lock();
    try {
      IOException earlier = asideFailure;
      asideFailure = null;
      if (earlier != null) {
        throw earlier;
      }
      start(Traffic.Kind.FLUSH, 0, disk::flush).await(Scheduler.FOR_EVER);
    } catch (IOException e) {
      asideFailure = aside ? e : null;
      forgetReadAhead();
      throw e;
    } finally {
      flushing.unlock();
    }
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    for (long done = 0; done < length; done += MAX_DISCARD_BYTES) {
      long from = offset + done;
      long count = Math.min(MAX_DISCARD_BYTES, length - done);
      run(() -> disk.discard(from, count));
      ahead.forget(from, from + count);
    }
  }

  /** This may rightly take minutes, on a disk that nothing else waits for yet. */
  @Override
  public void preallocate() throws IOException {
    disk.preallocate();
  }

  @Override
  public void reserve(long offset, long length) throws IOException {
    run(() -> disk.reserve(offset, length));
  }

  @Override
  public List<Signature> signatures() throws IOException {
    return calls.run(disk::signatures);
  }

  @Override
  public long nextData(long offset) throws IOException {
    return calls.run(() -> disk.nextData(offset));
  }

  @Override
  public boolean cameFrom(Path folder) {
    return disk.cameFrom(folder);
  }

  @Override
  public boolean isAt(Path other) {
    return look(() -> disk.isAt(other), other.equals(path()));
  }

  @Override
  public long changeStamp() {
    return look(disk::changeStamp, 0L);
  }

  /** A server that hangs also hangs a look at its paths. That call then ages like any other. */
  private <T> T look(Supplier<T> look, T presumed) {
    if (!disk.isOnServer() || closed.get()) {
      return look.get();
    }
    try {
      return calls.waitingNanos(false) >= BRIEF_NANOS
          ? presumed
          : calls.start(false, look::get, late -> {}).await(BRIEF_NANOS);
    } catch (IOException e) {
      return presumed;
    }
  }

  @Override
  public long waitingNanos(boolean readsOnly) {
    return calls.waitingNanos(readsOnly);
  }

  @Override
  public void liftTimeout() {
    calls.liftTimeout();
  }

  @Override
  public Traffic.Totals traffic() {
    return traffic.totals();
  }

  /** Closing can hang too. The disk then stays locked until that call returns. */
  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      shared.openCount.decrementAndGet();
      calls.abandon();
      forgetReadAhead();
      shared.scheduler.await(shared.scheduler.call(asCall(disk::close)), BRIEF_NANOS);
    }
  }

  private void run(IoAction action) throws IOException {
    calls.run(asCall(action));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller hears of a failure.
  private PendingCalls.Pending<Boolean> start(Traffic.Kind kind, long bytes, IoAction action) {
    long startNanos = shared.scheduler.nanos();
    PendingCalls.Pending<Boolean> call =
        calls.start(kind == Traffic.Kind.READ, asCall(action), late -> {});
    call.answer.whenComplete(
        (result, failure) -> traffic.add(kind, bytes, shared.scheduler.nanos() - startNanos));
    return call;
  }

  private static Callable<Boolean> asCall(IoAction action) {
    return () -> {
      action.run();
      return true;
    };
  }
}
