package org.nraid.disk.timeout;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.memory.BufferPool;
import org.nraid.threads.Scheduler;

/** Puts a time-out on every call to a host, and to its disks, that can hang. */
public final class GuardedHost implements Host {
  private static final long MAX_IDLE_BUFFER_BYTES = 56L << 20;

  private final Host host;
  private final GuardedDisk.Shared shared;

  /** All disks together read ahead into so many bytes at most. */
  public GuardedHost(Host host, Scheduler scheduler, long timeoutNanos, int aheadBytes) {
    this.host = host;
    shared =
        new GuardedDisk.Shared(
            scheduler,
            new BufferPool(MAX_IDLE_BUFFER_BYTES),
            timeoutNanos,
            aheadBytes,
            new AtomicInteger());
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

  private boolean ask(Path path, Callable<Boolean> question, boolean presumed) {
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
    return new GuardedDisk(opening.await(Scheduler.FOR_EVER), shared);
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
    return new PendingCalls(path, shared.scheduler(), shared.timeoutNanos());
  }
}
