package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.MountEntry;

/**
 * Everything that rests on one mount: loop devices on its volume, partitions and mapped devices on
 * those, file systems on any of them, and so on up. Both sets run from the bottom up.
 */
final class Dependents {
  private static final Path BLOCK_DEVICES = Path.of("/sys/class/block");
  private static final Path DEV = Path.of("/dev");

  private final Path point;
  private final Set<String> deviceNames = new LinkedHashSet<>();
  private final Set<String> deviceNumbers = new HashSet<>();
  private final Set<MountEntry> fileSystems = new LinkedHashSet<>();

  private Dependents(Path point) {
    this.point = point;
  }

  static Dependents of(Path point) throws IOException {
    Dependents found = new Dependents(point);
    List<MountEntry> mounts = MountEntry.all();
    // Bind mounts share the number.
    MountEntry.holding(point).ifPresent(own -> found.deviceNumbers.add(own.device()));
    int count;
    do {
      count = found.deviceNames.size();
      mounts.stream().filter(found::carries).forEach(found.fileSystems::add);
      for (Path device : Processes.list(BLOCK_DEVICES)) {
        if (found.carriesDevice(device)) {
          found.deviceNames.add(name(device));
          found.deviceNumbers.add(Processes.read(device.resolve("dev")).strip());
        }
      }
    } while (found.deviceNames.size() > count);
    return found;
  }

  /** The source counts too, because btrfs shows a number of its own making. */
  private boolean carries(MountEntry mount) {
    return deviceNumbers.contains(mount.device())
        || (mount.source().startsWith("/dev/")
            && isDevice(Locations.real(Path.of(mount.source()))));
  }

  private boolean carriesDevice(Path device) throws IOException {
    String backing = Processes.read(device.resolve("loop/backing_file"));
    if (!backing.isEmpty()) {
      return includes(Path.of(backing.substring(0, backing.length() - 1)));
    }
    if (Files.exists(device.resolve("partition"))) {
      return deviceNames.contains(name(Locations.real(device.resolve(".."))));
    }
    return Processes.list(device.resolve("slaves")).stream()
        .anyMatch(lower -> deviceNames.contains(name(lower)));
  }

  private boolean isDevice(Path real) {
    return DEV.equals(real.getParent()) && deviceNames.contains(name(real));
  }

  boolean includes(Path real) throws IOException {
    return isDevice(real) || MountEntry.holding(real).filter(fileSystems::contains).isPresent();
  }

  /** Whether a loop device's file is the volume itself, through this mount or a bind mount. */
  boolean isVolume(Path backing) throws IOException {
    Optional<String> own = MountEntry.holding(point).map(MountEntry::device);
    return own.isPresent() && own.equals(MountEntry.holding(backing).map(MountEntry::device));
  }

  private static String name(Path path) {
    return String.valueOf(path.getFileName());
  }

  /** An array that stored a disk in itself would wait for itself for ever. */
  void refuse(Path image) throws IOException {
    Path real = Locations.real(image);
    if (real.startsWith(point)) {
      throw new RefusedException(image + " is inside the mount; put the image somewhere else");
    }
    if (includes(real)) {
      throw new RefusedException(
          image + " is stored on this array's own volume; put the image somewhere else");
    }
  }

  List<Path> devices() {
    return deviceNames.stream().map(DEV::resolve).toList();
  }

  /** The file systems on those devices that only other mount namespaces have. */
  List<ForeignMount> foreignFolders() throws IOException {
    Optional<String> own = MountEntry.holding(point).map(MountEntry::device);
    return ForeignMount.matching(
        mount -> carries(mount) && !own.equals(Optional.of(mount.device())));
  }

  /** Where the file systems on those devices are mounted. */
  List<Path> folders() {
    Optional<String> own = fileSystems.stream().findFirst().map(MountEntry::device);
    List<Path> folders = new ArrayList<>();
    for (MountEntry mount : fileSystems) {
      if (!own.equals(Optional.of(mount.device()))) {
        folders.add(mount.point());
      }
    }
    return folders;
  }
}
