package org.nraid.disk.system;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.Signature;
import org.nraid.disk.linux.Libc;
import org.nraid.memory.Bytes;

/** A file descriptor of an image file or a block device. */
public final class SystemDisk implements Disk {
  private final Path path;
  private final int fd;
  private final Object fileKey;
  private final @Nullable Object folderKey;
  private final boolean regular;
  private final PageCache cache;
  private volatile boolean canDiscard = true;
  private volatile long sizeBytes;

  /** The calls in flight, and one for being open, so that no call meets a reused descriptor. */
  private final AtomicInteger users = new AtomicInteger(1);

  private final AtomicBoolean closed = new AtomicBoolean();

  SystemDisk(Path path, int fd) throws IOException {
    this.path = path;
    this.fd = fd;
    BasicFileAttributes attributes =
        Files.readAttributes(Path.of("/proc/self/fd/" + fd), BasicFileAttributes.class);
    fileKey = attributes.fileKey();
    regular = attributes.isRegularFile();
    cache = new PageCache(fd, regular);
    folderKey = regular ? keyOf(path.toRealPath().resolveSibling(".")) : null;
    sizeBytes = checked("measure", call(() -> CALLS.lseek(fd, 0, Libc.SEEK_END)));
  }

  @Override
  public Path path() {
    return path;
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public long remeasure() {
    try {
      sizeBytes = Math.max(sizeBytes, call(() -> CALLS.lseek(fd, 0, Libc.SEEK_END)));
    } catch (IOException e) {
      // It is closed, and its size no longer matters.
    }
    return sizeBytes;
  }

  @Override
  public boolean isResizable() {
    return regular;
  }

  @Override
  public void resize(long newSizeBytes) throws IOException {
    checked("set the size of", call(() -> CALLS.ftruncate(fd, newSizeBytes)));
    sizeBytes = newSizeBytes;
  }

  @Override
  public void read(long offset, Bytes into) throws IOException {
    if (cache.needsCopyOf(into)) {
      Bytes whole = Bytes.allocate(PageCache.padded(into.length()));
      read(offset, whole, into.length());
      into.copyFrom(whole.slice(0, into.length()));
    } else {
      read(offset, into, into.length());
    }
  }

  private void read(long offset, Bytes into, int neededBytes) throws IOException {
    try {
      for (long done = 0; done < neededBytes; ) {
        long from = done;
        long count =
            call(
                () -> {
                  cache.forget(offset + from, into.length() - from);
                  return cache.transfer(
                      () ->
                          CALLS.pread(
                              fd, into.address() + from, into.length() - from, offset + from));
                });
        if (checked("read", count) == 0) {
          throw new IOException(path + " ends before byte " + (offset + done));
        }
        done += count;
      }
    } finally {
      Reference.reachabilityFence(into);
    }
  }

  @Override
  public boolean isOnServer() {
    return cache.isOnServer();
  }

  @Override
  public void write(long offset, List<Bytes> pieces) throws IOException {
    long position = offset;
    int index = 0;
    long skip = 0;
    while (index < pieces.size()) {
      long count;
      try {
        count = checked("write", writeSome(position, pieces, index, skip));
      } finally {
        Reference.reachabilityFence(pieces);
      }
      if (count == 0) {
        throw new IOException(path + " takes no data at byte " + position);
      }
      position += count;
      skip += count;
      while (index < pieces.size() && skip >= pieces.get(index).length()) {
        skip -= pieces.get(index++).length();
      }
    }
    long length = position - offset;
    checked("write", call(() -> cache.afterWrite(offset, length)));
  }

  private long writeSome(long offset, List<Bytes> pieces, int first, long skip) throws IOException {
    int count = Math.min(Libc.IOV_MAX, pieces.size() - first);
    long[] vectors = new long[2 * count];
    for (int index = 0; index < count; index++) {
      vectors[2 * index] = pieces.get(first + index).address();
      vectors[2 * index + 1] = pieces.get(first + index).length();
    }
    vectors[0] += skip;
    vectors[1] -= skip;
    return call(() -> cache.transfer(() -> CALLS.pwritev(fd, vectors, count, offset)));
  }

  @Override
  public void flush() throws IOException {
    long result = call(() -> CALLS.fdatasync(fd));
    if (result < 0) {
      // Linux keeps the pages that it could not write, and would show them as the disk's content.
      call(() -> CALLS.advise(fd, 0, 0, Libc.FADV_DONTNEED));
    }
    checked("flush", result);
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    if (!canDiscard) {
      return;
    }
    // A discard is only a hint: a host that cannot punch holes, or has no room to, loses nothing.
    // On a device, punching a hole would write zeros.
    long result =
        call(
            () ->
                regular
                    ? CALLS.fallocate(fd, Libc.PUNCH_HOLE_KEEP_SIZE, offset, length)
                    : CALLS.ioctl(fd, Libc.BLKDISCARD, new long[] {offset, length}));
    canDiscard = result != -Libc.EOPNOTSUPP;
  }

  @Override
  public void preallocate() throws IOException {
    if (regular) {
      Reservation.overwriteInPlace(path, fd, sizeBytes);
      checked("preallocate", call(() -> CALLS.fallocate(fd, 0, 0, sizeBytes)));
    }
  }

  @Override
  public void reserve(long offset, long length) throws IOException {
    long result = regular ? call(() -> CALLS.fallocate(fd, Libc.KEEP_SIZE, offset, length)) : 0;
    if (result == -Libc.ENOSPC || result == -Libc.EDQUOT) {
      throw new NoSpaceException(path);
    }
  }

  @Override
  public List<Signature> signatures() throws IOException {
    enter();
    try {
      return Blkid.signatures(fd, path);
    } finally {
      leave();
    }
  }

  @Override
  public long nextData(long offset) throws IOException {
    long found = call(() -> CALLS.lseek(fd, offset, Libc.SEEK_DATA));
    return found >= 0 ? found : found == -Libc.ENXIO ? sizeBytes : offset;
  }

  @Override
  public boolean isAt(Path other) {
    return fileKey.equals(keyOf(other));
  }

  @Override
  public long changeStamp() {
    try {
      return Files.getLastModifiedTime(path).to(TimeUnit.NANOSECONDS);
    } catch (IOException e) {
      return 0;
    }
  }

  @Override
  public boolean cameFrom(Path folder) {
    return folderKey != null && folderKey.equals(keyOf(folder));
  }

  private static @Nullable Object keyOf(Path file) {
    try {
      return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
    } catch (IOException e) {
      return null;
    }
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      leave();
    }
  }

  /** The result of a system call, or its errno negated. */
  private long call(LongSupplier call) throws IOException {
    enter();
    try {
      long result;
      do {
        result = call.getAsLong();
        result = result < 0 ? -Libc.errno() : result;
      } while (result == -Libc.EINTR);
      return result;
    } finally {
      leave();
    }
  }

  private void enter() throws IOException {
    if (closed.get() || users.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
      throw new IOException(path + " is closed");
    }
  }

  private void leave() {
    if (users.decrementAndGet() == 0) {
      CALLS.close(fd);
    }
  }

  private long checked(String action, long result) throws IOException {
    if (result < 0) {
      int errno = (int) -result;
      // A block device says ENOSPC when it has shrunk, which no freeing of room will cure.
      throw regular
          ? Libc.failure(action, path, errno)
          : new IOException(Libc.describe(action, path, errno));
    }
    return result;
  }
}
