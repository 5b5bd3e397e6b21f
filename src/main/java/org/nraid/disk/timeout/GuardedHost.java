package org.nraid.disk.timeout;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.disk.system.SystemDisk;
import org.nraid.disk.system.SystemHost;
import org.nraid.memory.BufferPool;

/** The machine's files and block devices, with a time-out on every call that can hang. */
public final class GuardedHost implements Host {
  /** Of the threads that make the calls. */
  public static final String THREAD_NAME = "nraid-io";

  private static final long MAX_IDLE_BUFFER_BYTES = 56L << 20;

  private final SystemHost host = new SystemHost();
  private final BufferPool buffers = new BufferPool(MAX_IDLE_BUFFER_BYTES);
  private final Executor pool = Executors.newCachedThreadPool(GuardedHost::daemon);
  private final long timeoutNanos;

  public GuardedHost(long timeoutNanos) {
    this.timeoutNanos = timeoutNanos;
  }

  private static Thread daemon(Runnable work) {
    Thread thread = new Thread(work, THREAD_NAME);
    thread.setDaemon(true);
    return thread;
  }

  @Override
  public boolean exists(Path path) {
    // If it does not answer, opening it will say so.
    return ask(path, () -> host.exists(path), true);
  }

  @Override
  public boolean isFolder(Path path) {
    return ask(path, () -> host.isFolder(path), false);
  }

  @Override
  public boolean isSameStorage(Path one, Path other) {
    return ask(one, () -> host.isSameStorage(one, other), false);
  }

  private boolean ask(Path path, PendingCalls.Call<Boolean> question, boolean presumed) {
    try {
      return calls(path).run(question);
    } catch (IOException e) {
      return presumed;
    }
  }

  @Override
  public List<Path> filesIn(Path folder) throws IOException {
    return calls(folder).run(() -> host.filesIn(folder));
  }

  @Override
  public List<Path> blockDevices() throws IOException {
    return host.blockDevices();
  }

  @Override
  public Disk open(Path path, Access access) throws IOException {
    return guarded(calls(path).start(false, () -> host.open(path, access), Disk::close));
  }

  @Override
  public Disk create(Path path, long sizeBytes) throws IOException {
    return guarded(calls(path).start(false, () -> host.create(path, sizeBytes), host::remove));
  }

  private Disk guarded(PendingCalls.Pending<Disk> opening) throws IOException {
    return new GuardedDisk(
        (SystemDisk) opening.await(ReadTimeout.UNLIMITED), pool, buffers, timeoutNanos);
  }

  @Override
  public void remove(Disk disk) {
    ask(
        disk.path(),
        () -> {
          host.remove(((GuardedDisk) disk).unguarded());
          return true;
        },
        false);
  }

  private PendingCalls calls(Path path) {
    return new PendingCalls(path, pool, timeoutNanos);
  }
}
