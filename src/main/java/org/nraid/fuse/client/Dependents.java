package org.nraid.fuse.client;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.claim.BlockDevice;
import org.nraid.disk.linux.Locations;
import org.nraid.disk.linux.MountEntry;
import org.nraid.fuse.os.ForeignMount;

/**
 * Everything that rests on one mount: loop devices on its volume, partitions and mapped devices on
 * those, file systems on any of them, and so on up. Both sets run from the bottom up.
 */
public final class Dependents {
  private final Path point;

  /** The mount's device number, which its bind mounts share. */
  private final String ownNumber;

  private final Set<BlockDevice> devices = new LinkedHashSet<>();
  private final Set<MountEntry> fileSystems = new LinkedHashSet<>();

  public Dependents(Path point) throws IOException {
    this.point = point;
    ownNumber = MountEntry.holding(point).map(MountEntry::device).orElse("");
    List<MountEntry> mounts = MountEntry.all();
    int count;
    do {
      count = devices.size();
      mounts.stream().filter(mount -> isOwn(mount) || isAbove(mount)).forEach(fileSystems::add);
      for (BlockDevice device : BlockDevice.all()) {
        if (carries(device)) {
          devices.add(device);
        }
      }
    } while (devices.size() > count);
  }

  private boolean isOwn(MountEntry mount) {
    return mount.device().equals(ownNumber);
  }

  private boolean isAbove(MountEntry mount) {
    return devices.stream().anyMatch(device -> device.carries(mount));
  }

  private boolean carries(BlockDevice device) throws IOException {
    Optional<Path> backing = device.backingPath();
    if (backing.isPresent()) {
      return includes(backing.get());
    }
    return device.isPartition()
        ? devices.contains(device.whole())
        : device.lowerDevices().anyMatch(devices::contains);
  }

  boolean includes(Path real) throws IOException {
    return nodes().contains(real)
        || MountEntry.holding(real).filter(fileSystems::contains).isPresent();
  }

  /** An array that stored a disk in itself would wait for itself for ever. */
  public void refuse(Path image) throws IOException {
    Path real = Locations.real(image);
    if (real.startsWith(point)) {
      throw new RefusedException(image + " is inside the mount; put the image somewhere else");
    }
    if (includes(real)) {
      throw new RefusedException(
          image + " is stored on this array's own volume; put the image somewhere else");
    }
  }

  public List<BlockDevice> devices() {
    return List.copyOf(devices);
  }

  public List<Path> nodes() {
    return devices.stream().map(BlockDevice::node).toList();
  }

  /**
   * Where in the volume each device starts that shows one range of it, by its node. Left out are
   * mapped devices, and loop devices on a file of some file system.
   */
  public Map<Path, Long> startsInVolume() throws IOException {
    Map<Path, Long> starts = new HashMap<>();
    for (BlockDevice device : devices) {
      Optional<Path> below =
          device.isPartition() ? Optional.of(device.whole().node()) : device.backingPath();
      if (below.isPresent() && MountEntry.holding(below.get()).filter(this::isOwn).isPresent()) {
        starts.put(device.node(), device.startBytes());
      } else {
        below
            .map(starts::get)
            .ifPresent(start -> starts.put(device.node(), start + device.startBytes()));
      }
    }
    return starts;
  }

  /** The file systems on those devices that only other mount namespaces have. */
  List<ForeignMount> foreignFolders() throws IOException {
    return ForeignMount.matching(this::isAbove);
  }

  /** Where the file systems on those devices are mounted. */
  public List<Path> folders() {
    return fileSystems.stream().filter(mount -> !isOwn(mount)).map(MountEntry::point).toList();
  }
}
