package org.nraid.disk.claim;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.MountEntry;

/**
 * The machine's block devices that may be disks of an array. Listing them opens none.
 *
 * <p>The property nraid.devices names a folder; only devices with a link there are listed then.
 */
public final class MachineDisks {
  private static final String PROPERTY = "nraid.devices";

  /** Opening a floppy or an optical drive moves it, and the others are memory for swap. */
  private static final String UNSUITED_NAMES = "(fd|sr|zram)\\d+";

  private MachineDisks() {}

  /**
   * Disks and partitions alike. Left out are those under a mapped device, such as the paths of a
   * multipath disk, and all that rests on a volume: an array that reads its own waits for itself.
   */
  public static List<Path> list() throws IOException {
    Set<Path> volumes =
        MountEntry.all().stream()
            .filter(mount -> mount.type().equals("fuse.nraid"))
            .map(MountEntry::point)
            .collect(Collectors.toSet());
    return allowed().stream()
        .filter(MachineDisks::isSuited)
        .filter(device -> !restsOn(device, volumes))
        .map(MachineDisks::name)
        .filter(Files::exists)
        .distinct()
        .toList();
  }

  private static List<BlockDevice> allowed() throws IOException {
    String folder = System.getProperty(PROPERTY);
    if (folder == null) {
      return BlockDevice.all();
    }
    if (!folder.startsWith("/") || !Files.isDirectory(Path.of(folder))) {
      throw new RefusedException(PROPERTY + " must be the full path of a folder, not " + folder);
    }
    return KernelFiles.list(Path.of(folder)).stream()
        .flatMap(link -> BlockDevice.at(link).stream())
        .toList();
  }

  private static boolean isSuited(BlockDevice device) {
    return device.sizeBytes() > 0
        && !String.valueOf(device.folder().getFileName()).matches(UNSUITED_NAMES)
        && KernelFiles.number(device.folder().resolve("hidden")) == 0
        && !device.whole().hasHolders()
        && !device.hasHolders();
  }

  private static boolean restsOn(BlockDevice device, Set<Path> mountpoints) {
    Optional<Path> backing = device.whole().backingPath();
    if (backing.isPresent()) {
      return mountpoints.contains(backing.get().getParent());
    }
    return device.whole().lowerDevices().anyMatch(lower -> restsOn(lower, mountpoints));
  }

  /** A mapped device keeps its name from boot to boot, but not its number. */
  private static Path name(BlockDevice device) {

    Path link = Path.of("/dev/mapper", device.attribute("dm/name"));
    return BlockDevice.at(link).equals(Optional.of(device)) ? link : device.node();
  }

  /** Whether a path leads to a loop device that merely shows the disk at another path. */
  public static boolean isLoopOn(Path upper, Path lower) {
    Optional<BlockDevice> below = BlockDevice.at(lower);
    return below.isPresent()
        && BlockDevice.at(upper)
            .flatMap(BlockDevice::backingPath)
            .filter(backing -> backing.startsWith("/dev"))
            .flatMap(BlockDevice::at)
            .filter(device -> device.equals(below.get()) || device.equals(below.get().whole()))
            .isPresent();
  }
}
