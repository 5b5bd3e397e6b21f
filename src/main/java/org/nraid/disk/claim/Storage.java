package org.nraid.disk.claim;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.disk.linux.Inode;
import org.nraid.disk.linux.Libc;

/**
 * The bytes that a name stands for, found by going down through partitions and loop devices.
 *
 * @param base the file or whole disk at the bottom
 * @param layers the devices on the way there, from the top
 */
public record Storage(Base base, long startBytes, long endBytes, List<BlockDevice> layers) {
  private static final long LOOP_GET_STATUS64 = 0x4C05;

  /** A {@code struct loop_info64} starts with the file's st_dev, st_ino and st_rdev. */
  private static final int LOOP_INFO_LONGS = 29;

  /** What lies at the bottom. Two are the same storage if their keys are equal. */
  record Base(Object key, Path path) {}

  public static Storage of(Path path) throws IOException {
    Optional<BlockDevice> device = BlockDevice.at(path);
    return device.isPresent() ? of(device.get()) : ofFile(Inode.of(path), path);
  }

  public static Storage of(BlockDevice device) {
    Optional<Storage> below =
        device.isPartition()
            ? Optional.of(of(device.whole()))
            : device.backingPath().flatMap(path -> backing(device, path));
    if (below.isEmpty()) {
      return new Storage(new Base(device, device.node()), 0, device.sizeBytes(), List.of(device));
    }
    List<BlockDevice> layers = new ArrayList<>(List.of(device));
    layers.addAll(below.get().layers);
    long start = below.get().startBytes + device.startBytes();
    return new Storage(below.get().base, start, start + device.sizeBytes(), layers);
  }

  private static Storage ofFile(Inode inode, Path path) {
    return new Storage(new Base(inode, path), 0, Long.MAX_VALUE, List.of());
  }

  private static Optional<Storage> backing(BlockDevice loop, Path path) {
    try {
      // The path of another mount namespace could lead back to this very device.
      return BlockDevice.at(path).isPresent() ? asked(loop, path) : Optional.of(of(path));
    } catch (IOException e) {
      return asked(loop, path);
    }
  }

  /** The driver knows its file even when the name was deleted, or is another namespace's. */
  private static Optional<Storage> asked(BlockDevice loop, Path path) {
    int fd = CALLS.open(Libc.name(loop.node()), Libc.O_RDONLY | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return Optional.empty();
    }
    long[] info = new long[LOOP_INFO_LONGS];
    int result = CALLS.ioctl(fd, LOOP_GET_STATUS64, info);
    CALLS.close(fd);
    if (result < 0) {
      return Optional.empty();
    }
    return info[2] != 0
        ? BlockDevice.numbered(info[2]).map(Storage::of)
        : Optional.of(ofFile(new Inode(Inode.deviceNumber(info[0]), info[1]), path));
  }

  public boolean overlaps(Storage other) {
    return base.key.equals(other.base.key)
        && startBytes < other.endBytes
        && other.startBytes < endBytes;
  }

  /** The image under the devices, if there is one and it still has its name. */
  public Optional<Path> imageBelow() {
    return !layers.isEmpty() && base.key instanceof Inode inode && inode.isAt(base.path)
        ? Optional.of(base.path)
        : Optional.empty();
  }
}
