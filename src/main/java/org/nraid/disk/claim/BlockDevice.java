package org.nraid.disk.claim;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.nraid.disk.linux.Inode;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.Locations;
import org.nraid.disk.linux.MountEntry;

/**
 * A disk, partition or loop device, as sysfs describes it.
 *
 * @param folder its folder there, without links
 */
public record BlockDevice(Path folder) {
  private static final int SECTOR_BYTES = 512;

  public static List<BlockDevice> all() {
    return KernelFiles.list(Path.of("/sys/class/block")).stream()
        .flatMap(link -> behind(link).stream())
        .toList();
  }

  /** The device whose node is at a path. */
  static Optional<BlockDevice> at(Path path) {
    try {
      return Inode.isBlockDevice(path)
          ? numbered((Long) Files.getAttribute(path, "unix:rdev"))
          : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  static Optional<BlockDevice> numbered(long packed) {
    return behind(Path.of("/sys/dev/block", Inode.deviceNumber(packed)));
  }

  static Optional<BlockDevice> behind(Path link) {
    try {
      return Optional.of(new BlockDevice(link.toRealPath()));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  public Path node() {
    return Path.of("/dev", String.valueOf(folder.getFileName()).replace('!', '/'));
  }

  public long sizeBytes() {
    return KernelFiles.number(folder.resolve("size")) * SECTOR_BYTES;
  }

  /** One of its attributes, or nothing if it has no such one. */
  public String attribute(String name) {
    return KernelFiles.read(folder.resolve(name)).strip();
  }

  /** Whether a mapped device or an array rests on it. */
  public boolean hasHolders() {
    return !KernelFiles.list(folder.resolve("holders")).isEmpty();
  }

  /** What a mapped device or an array rests on. */
  public Stream<BlockDevice> lowerDevices() {
    return KernelFiles.list(folder.resolve("slaves")).stream()
        .flatMap(link -> behind(link).stream());
  }

  boolean isReadOnly() {
    return KernelFiles.number(folder.resolve("ro")) != 0;
  }

  public boolean isPartition() {
    return Files.exists(folder.resolve("partition"));
  }

  /** The disk that it is a partition of, or else itself. */
  public BlockDevice whole() {
    return isPartition() ? new BlockDevice(folder.resolve("..").normalize()) : this;
  }

  /** Where it starts in its whole disk, or in what a loop device is attached to. */
  public long startBytes() {
    return isPartition()
        ? KernelFiles.number(folder.resolve("start")) * SECTOR_BYTES
        : KernelFiles.number(folder.resolve("loop/offset"));
  }

  /** The path of what a loop device is attached to. It may since lead elsewhere, or nowhere. */
  public Optional<Path> backingPath() {
    String line = KernelFiles.read(folder.resolve("loop/backing_file"));
    return line.isEmpty()
        ? Optional.empty()
        : Optional.of(line.substring(0, line.length() - 1)).map(BlockDevice::pathOrNowhere);
  }

  /** Somebody else's file may have a name that this JVM's locale cannot spell. */
  private static Path pathOrNowhere(String name) {
    try {
      return Path.of(name);
    } catch (InvalidPathException e) {
      return Path.of("/dev/null/unspellable");
    }
  }

  /**
   * Whether a file system, an array or swap has it. The kernel says so of a whole disk also when
   * just one of its partitions is taken, and of each partition when the whole disk is.
   */
  boolean isClaimed() throws IOException {
    if (!at(node()).equals(Optional.of(this))) {
      return showsAUser();
    }
    int fd = CALLS.open(Libc.name(node()), Libc.O_RDONLY | Libc.O_EXCL | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return Libc.errno() == Libc.EBUSY || showsAUser();
    }
    CALLS.close(fd);
    return false;
  }

  /** What can be seen without the right to open it. */
  private boolean showsAUser() throws IOException {
    return mount().isPresent() || hasHolders() || Locks.holderOf(node()) != 0;
  }

  Optional<MountEntry> mount() throws IOException {
    return MountEntry.all().stream().filter(this::carries).findFirst();
  }

  /** The source counts too, because btrfs shows a number of its own making. */
  public boolean carries(MountEntry mount) {
    return mount.device().equals(attribute("dev"))
        || (mount.source().startsWith("/dev/")
            && Locations.real(pathOrNowhere(mount.source())).equals(node()));
  }

  /** Claims of its partitions would make all of it look taken, so those are judged one by one. */
  boolean isClaimedItself() throws IOException {
    if (!isClaimed()) {
      return false;
    }
    for (Path child : KernelFiles.list(folder)) {
      BlockDevice partition = new BlockDevice(child);
      if (partition.isPartition() && !partition.isClaimed()) {
        return false;
      }
    }
    return true;
  }
}
