package org.nraid.disk.timeout;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.disk.api.Signature;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.disk.api.Traffic;
import org.nraid.disk.system.BlankScan;
import org.nraid.disk.system.SystemDisk;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;

/**
 * A disk whose calls can be given up, and are counted.
 *
 * <p>A read that was given up may still fill its buffer, so every read goes through one of its own,
 * which is also aligned for direct I/O. A write needs no copy. If it lands late, perhaps with other
 * content, it lands where its commit had put nothing that counts yet, or on a row that the disk's
 * journal holds too; and the disk is not taken back before it has returned.
 */
final class GuardedDisk implements Disk {
  private static final int MAX_READ_BYTES = 4 << 20;

  /** So many scattered writes are under way at once. */
  private static final int WRITE_DEPTH = 4;

  private static final int REQUEST_BYTES = 1 << 20;
  private static final int SHORT_RUN_BYTES = 64 << 10;

  /** Each piece of a discard gets the whole time-out. */
  private static final long MAX_DISCARD_BYTES = 16L << 30;

  /** How long a look at the path may take before the disk is presumed to be there still. */
  private static final long LOOK_NANOS = 1_000_000_000;

  private static final long CLOSE_NANOS = 1_000_000_000;

  private final SystemDisk disk;
  private final Executor pool;
  private final BufferPool buffers;
  private final PendingCalls calls;
  private final Traffic traffic = new Traffic();
  private final Prefetcher prefetcher;
  private volatile boolean closed;
  private final ReentrantLock flushing = new ReentrantLock();
  private @Nullable IOException asideFailure;

  GuardedDisk(SystemDisk disk, Executor pool, BufferPool buffers, long timeoutNanos) {
    this.disk = disk;
    this.pool = pool;
    this.buffers = buffers;
    prefetcher = new Prefetcher(buffers);
    // Memory does not hang, and is faster than waking a thread.
    calls = new PendingCalls(disk.path(), disk.isInMemory() ? Runnable::run : pool, timeoutNanos);
  }

  SystemDisk unguarded() {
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
  public void remeasure() {
    look(
        () -> {
          disk.remeasure();
          return true;
        },
        true);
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
    if (disk.isInMemory()) {
      count(Traffic.Kind.READ, into.length(), () -> disk.read(offset, into));
      return;
    }
    for (int done = 0; done < into.length(); done += MAX_READ_BYTES) {
      Bytes piece = into.slice(done, Math.min(MAX_READ_BYTES, into.length() - done));
      lend(offset + done, piece.length(), piece::copyFrom);
    }
  }

  @Override
  public boolean isInMemory() {
    return disk.isInMemory();
  }

  @Override
  public void lend(long offset, int length, Consumer<Bytes> user) throws IOException {
    long patienceNanos = ReadTimeout.nanos();
    if (patienceNanos == ReadTimeout.UNLIMITED && prefetcher.lend(offset, length, user)) {
      return;
    }
    if (patienceNanos != ReadTimeout.UNLIMITED && calls.waitingNanos(true) >= patienceNanos) {
      throw new SlowDiskException(path());
    }
    Bytes buffer = buffers.borrow(length);
    Bytes part = buffer.slice(0, length);
    calls
        .start(
            true,
            () -> count(Traffic.Kind.READ, part.length(), () -> readInOrder(offset, part)),
            late -> {})
        .await(patienceNanos);
    user.accept(part);
    buffers.giveBack(buffer);
  }

  /** The kernel would cut a longer read itself, and its pieces can overtake each other. */
  private void readInOrder(long offset, Bytes into) throws IOException {
    for (int done = 0; done < into.length(); done += REQUEST_BYTES) {
      disk.read(offset + done, into.slice(done, Math.min(REQUEST_BYTES, into.length() - done)));
    }
  }

  @Override
  public void prefetch(long offset, int length) {
    try {
      if (!disk.isInMemory()) {
        prefetcher.start(
            offset,
            length,
            into ->
                calls.start(
                    true,
                    () -> count(Traffic.Kind.READ, length, () -> readInOrder(offset, into)),
                    late -> {}));
      }
    } catch (IOException e) {
      // It is closed, which the read itself will say.
    }
  }

  @Override
  public void write(long offset, List<Bytes> pieces) throws IOException {
    Run run = new Run(offset, pieces);
    if (disk.isInMemory()) {
      write(run);
    } else {
      calls.run(() -> write(run));
    }
  }

  private boolean write(Run run) throws IOException {
    try {
      return count(Traffic.Kind.WRITE, run.length(), () -> disk.write(run.offset(), run.pieces()));
    } finally {
      prefetcher.forget();
    }
  }

  /** A few long runs go in order, which a spinning disk needs. Many short ones go side by side. */
  @Override
  public void writeAll(List<Run> runs) throws IOException {
    if (disk.isInMemory()
        || runs.size() < 4 * WRITE_DEPTH
        || runs.stream().mapToLong(Run::length).sum() > (long) runs.size() * SHORT_RUN_BYTES) {
      Disk.super.writeAll(runs);
      return;
    }

    int share = Math.min(16, runs.size() / WRITE_DEPTH);
    Deque<PendingCalls.Pending<Boolean>> flying = new ArrayDeque<>();
    IOException failure = null;
    for (int next = 0; (next < runs.size() && failure == null) || !flying.isEmpty(); ) {
      try {
        if (next < runs.size() && failure == null && flying.size() < WRITE_DEPTH) {
          List<Run> some = runs.subList(next, Math.min(runs.size(), next + share));
          next += share;
          flying.add(calls.start(false, () -> writeEach(some), late -> {}));
        } else {
          flying.remove().await(ReadTimeout.UNLIMITED);
        }
      } catch (IOException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  private boolean writeEach(List<Run> runs) throws IOException {
    for (Run run : runs) {
      write(run);
      calls.noteProgress();
    }
    return true;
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
      calls.run(() -> count(Traffic.Kind.FLUSH, 0, disk::flush));
    } catch (IOException e) {
      asideFailure = aside ? e : null;
      throw e;
    } finally {
      flushing.unlock();
    }
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    for (long done = 0; done < length && disk.canDiscard(); done += MAX_DISCARD_BYTES) {
      long from = offset + done;
      long count = Math.min(MAX_DISCARD_BYTES, length - done);
      run(() -> disk.discard(from, count));
      prefetcher.forget();
    }
  }

  /** This may rightly take minutes, on a disk that nothing else waits for yet. */
  @Override
  public void preallocate() throws IOException {
    disk.preallocate();
  }

  @Override
  public void reserve(long offset, long length) throws IOException {
    if (disk.isResizable()) {
      run(() -> disk.reserve(offset, length));
    }
  }

  @Override
  public List<Signature> signatures() throws IOException {
    return calls.run(disk::signatures);
  }

  @Override
  public boolean isBlank() throws IOException {
    return new BlankScan(this, offset -> calls.run(() -> disk.nextData(offset))).isBlank();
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
    if (!disk.isOnServer() || closed) {
      return look.get();
    }
    try {
      return calls.waitingNanos(false) >= LOOK_NANOS
          ? presumed
          : calls.start(false, look::get, late -> {}).await(LOOK_NANOS);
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

  @Override
  public void close() {
    closed = true;
    calls.abandon();
    if (disk.isInMemory()) {
      disk.close();
      return;
    }
    try {
      // Closing a device or a file on a server can hang too.
      new PendingCalls(path(), pool, CLOSE_NANOS)
          .run(
              () -> {
                disk.close();
                return true;
              });
    } catch (IOException e) {
      // It stays locked until the call returns.
    }
  }

  private interface Action {
    void run() throws IOException;
  }

  private void run(Action action) throws IOException {
    calls.run(
        () -> {
          action.run();
          return true;
        });
  }

  private boolean count(Traffic.Kind kind, long bytes, Action action) throws IOException {
    long startNanos = System.nanoTime();
    try {
      action.run();
      return true;
    } finally {
      traffic.add(kind, bytes, System.nanoTime() - startNanos);
    }
  }
}
