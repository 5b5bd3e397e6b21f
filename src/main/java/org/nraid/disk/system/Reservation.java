package org.nraid.disk.system;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import org.nraid.disk.claim.Storage;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.MountEntry;

/**
 * Makes preallocated room last, and tells where it cannot. A file system that copies on write uses
 * the reserved room for the first write alone, and looks for new room for each later one.
 */
public final class Reservation {
  private static final long FS_IOC_GETFLAGS = 0x80086601L;
  private static final long FS_IOC_SETFLAGS = 0x40086602L;
  private static final long COMPRESS = 0x4;
  private static final long NO_COPY_ON_WRITE = 0x800000;
  private static final String BTRFS = "btrfs";
  private static final Set<String> ALWAYS_COPYING = Set.of("zfs", "bcachefs", "nilfs2");

  private Reservation() {}

  /**
   * Has btrfs overwrite an image in place. It agrees only for a file of size 0, so an image that
   * holds nothing is emptied for a moment, and any other stays as it is.
   */
  static void overwriteInPlace(Path path, int fd, long sizeBytes) throws IOException {
    if (!fileSystemOf(path).equals(BTRFS) || isInPlace(fd) || holdsData(fd)) {
      return;
    }
    truncate(path, fd, 0);
    long[] flags = {(flagsOf(fd) & ~COMPRESS) | NO_COPY_ON_WRITE};
    // A refusal leaves a limit, which limitOf reports.
    CALLS.ioctl(fd, FS_IOC_SETFLAGS, flags);
    truncate(path, fd, sizeBytes);
  }

  /** Why the host of a preallocated disk can still run out of room, if it can. */
  public static Optional<String> limitOf(Path disk) throws IOException {
    if (!Files.isRegularFile(disk)) {
      return Storage.of(disk)
          .imageBelow()
          .map(image -> "--preallocate reserves no space for the file under a loop device");
    }
    String type = fileSystemOf(disk);
    if (type.equals(BTRFS)) {
      return Optional.of(
          isInPlace(disk)
              ? "btrfs can still run out of space for its own metadata, or after a snapshot or"
                  + " reflink of an image"
              : "btrfs can still run out of space: it copies on write an image that held data;"
                  + " delete it, and let create make it");
    }
    return ALWAYS_COPYING.contains(type)
        ? Optional.of(type + " can still run out of space: it needs new space for every write")
        : Optional.empty();
  }

  private static String fileSystemOf(Path path) throws IOException {
    return MountEntry.holding(path.toRealPath()).map(MountEntry::type).orElse("");
  }

  private static boolean holdsData(int fd) {
    return CALLS.lseek(fd, 0, Libc.SEEK_DATA) >= 0 || Libc.errno() != Libc.ENXIO;
  }

  private static boolean isInPlace(Path path) {
    int fd = CALLS.open(Libc.name(path), Libc.O_RDONLY | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return false;
    }
    boolean inPlace = isInPlace(fd);
    CALLS.close(fd);
    return inPlace;
  }

  private static boolean isInPlace(int fd) {
    return (flagsOf(fd) & NO_COPY_ON_WRITE) != 0;
  }

  private static long flagsOf(int fd) {
    long[] flags = {0};
    return CALLS.ioctl(fd, FS_IOC_GETFLAGS, flags) < 0 ? 0 : flags[0];
  }

  private static void truncate(Path path, int fd, long sizeBytes) throws IOException {
    if (CALLS.ftruncate(fd, sizeBytes) < 0) {
      throw Libc.failure("set the size of", path, Libc.errno());
    }
  }
}
