package org.nraid.disk.claim;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Inode;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.MountEntry;

/**
 * Locks disks, and finds who has, from lines like {@code 1: FLOCK ADVISORY WRITE 42 08:01:77 0
 * EOF}.
 *
 * <p>A file gets an flock. A block device is claimed by opening it, and must not get one: udev
 * passes over a device for as long as that is held. It gets a lock on one byte instead, whose
 * offset is the holder's process id.
 */
public final class Locks {
  private static final int HEX = 16;

  private static final long PID_OFFSET = 1L << 62;

  private Locks() {}

  public static void take(int fd, Path path) throws RefusedException {
    int errno = CALLS.flock(fd, Libc.LOCK_EX_NB) < 0 ? Libc.errno() : 0;
    if (errno == Libc.EBADF) {
      // NFS grants a reader only a shared lock, which keeps writers out just as well.
      errno = CALLS.flock(fd, Libc.LOCK_SH_NB) < 0 ? Libc.errno() : 0;
    }
    if (errno != 0) {
      throw errno == Libc.EWOULDBLOCK
          ? new BusyException(path, holderOf(path))
          : new RefusedException(Libc.describe("lock", path, errno));
    }
  }

  public static void nameHolder(int fd) {
    // A struct flock: F_RDLCK and SEEK_SET, both 0; the start; the length; no pid.
    CALLS.fcntl(
        fd, Libc.F_OFD_SETLK, new long[] {0, PID_OFFSET + ProcessHandle.current().pid(), 1, 0});
  }

  /** The process that holds the lock on a file, or 0 if none is known. */
  public static long holderOf(Path path) {
    try {
      Inode inode = Inode.of(path);
      for (String line : Files.readAllLines(Path.of("/proc/locks"))) {
        String[] fields = line.split(" +", -1);
        boolean namesHolder =
            fields.length > 6
                && fields[1].equals("OFDLCK")
                && Long.parseLong(fields[6]) > PID_OFFSET;
        if (namesHolder || (fields.length > 5 && fields[1].equals("FLOCK"))) {
          long pid =
              namesHolder
                  ? Long.parseLong(fields[6]) - PID_OFFSET
                  : Math.max(0, Long.parseLong(fields[4]));
          if (isOn(parse(fields[5]), pid, inode, path)) {
            return pid;
          }
        }
      }
      return 0;
    } catch (IOException | NumberFormatException e) {
      return 0;
    }
  }

  private static Inode parse(String field) {
    String[] parts = field.split(":", -1);
    return parts.length != 3
        ? new Inode("", 0)
        : new Inode(
            Integer.parseInt(parts[0], HEX) + ":" + Integer.parseInt(parts[1], HEX),
            Long.parseUnsignedLong(parts[2]));
  }

  /**
   * A lock bears the number of the mount, but btrfs and overlayfs give their files other ones. A
   * snapshot repeats the inode's number too, so the holder's open files settle it, if we may look.
   */
  private static boolean isOn(Inode locked, long pid, Inode inode, Path path) throws IOException {
    if (locked.number() != inode.number() || locked.equals(inode)) {
      return locked.equals(inode);
    }
    String device = MountEntry.holding(path.toRealPath()).map(MountEntry::device).orElse("");
    if (!device.equals(locked.device())) {
      return false;
    }
    List<Path> open = KernelFiles.list(Path.of("/proc/" + pid + "/fd"));
    return open.isEmpty() || open.stream().anyMatch(inode::isAt);
  }
}
