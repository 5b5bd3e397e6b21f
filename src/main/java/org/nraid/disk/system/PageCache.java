package org.nraid.disk.system;

import static org.nraid.disk.linux.Libc.CALLS;

import java.util.function.LongSupplier;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.MountEntry;
import org.nraid.memory.Bytes;

/**
 * Keeps one descriptor out of the host's page cache. A buffered write must wait while the machine
 * has too many dirty pages, and those may be the ones of the file system on the volume, which wait
 * for it.
 *
 * <p>That takes direct I/O. Where the host refuses it, each request is written out and dropped from
 * the cache at once, so that the disk never has dirty pages to be throttled for.
 */
final class PageCache {
  private static final int PAGE_BYTES = 4096;

  private final int fd;
  private final long hostType;
  private volatile boolean direct;

  PageCache(int fd, boolean regular) {
    this.fd = fd;
    long[] statistics = new long[16];
    hostType = regular && CALLS.fstatfs(fd, statistics) == 0 ? statistics[0] : 0;
    direct = CALLS.fcntl(fd, Libc.F_SETFL, Libc.O_DIRECT) == 0;
  }

  boolean isOnServer() {
    return MountEntry.mayHang(hostType);
  }

  /** Whether direct I/O cannot take a buffer as it is. */
  boolean needsCopyOf(Bytes buffer) {
    return direct && (buffer.address() | buffer.length()) % PAGE_BYTES != 0;
  }

  static int padded(int length) {
    return (length + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
  }

  /** Runs a transfer, and again through the cache if the host turns out to refuse it directly. */
  long transfer(LongSupplier call) {
    boolean wasDirect = direct;
    long result = call.getAsLong();
    if (result < 0 && wasDirect && Libc.errno() == Libc.EINVAL) {
      CALLS.fcntl(fd, Libc.F_SETFL, 0);
      direct = false;
      return call.getAsLong();
    }
    return result;
  }

  /** Follows a write. It reports an error, since waiting takes that away from the next flush. */
  long afterWrite(long offset, long length) {
    return direct
        ? 0
        : CALLS.syncFileRange(fd, offset, length, Libc.SYNC_FILE_RANGE_WRITE_AND_WAIT);
  }

  /** Comes before a read, so that it reads the medium. */
  void forget(long offset, long length) {
    if (!direct) {
      CALLS.advise(fd, offset, length, Libc.FADV_DONTNEED);
    }
  }
}
