package org.nraid.array.assembly;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.store.label.Label;

/**
 * Reads the labels of many files at once, so that silent or sleeping disks cost one wait in all.
 */
public final class LabelReader {
  /** What one file gave. Its disk is closed again, and tells only who it is. */
  record Reading(
      Path path, @Nullable Disk disk, @Nullable Label label, @Nullable IOException failure) {
    boolean bears(long diskId) {
      return label != null && label.diskId() == diskId;
    }

    /** Whether it is the disk at another path, under a second name. */
    boolean isAliasOf(Path other, Host host) {
      return disk != null && (disk.isAt(other) || host.isSameStorage(path, other));
    }
  }

  private final Platform platform;

  public LabelReader(Platform platform) {
    this.platform = platform;
  }

  /** Takes no lock, since a file may be another array's. The readings are in the order given. */
  List<Reading> read(List<Path> paths, Collection<Long> formerSizes) {
    Map<Path, Reading> readings = new ConcurrentHashMap<>();
    try (DiskExecutor executor = new DiskExecutor(platform)) {
      executor.each(
          new DiskExecutor.Pace(),
          paths.stream().distinct().toList(),
          path -> readings.put(path, read(path, formerSizes)));
    }
    return paths.stream().distinct().map(path -> requireNonNull(readings.get(path))).toList();
  }

  private Reading read(Path path, Collection<Long> formerSizes) {
    Path name = path;
    try (Disk disk = platform.host().open(path, Host.Access.INSPECT)) {
      name = disk.path();
      return new Reading(name, disk, Label.read(disk, formerSizes), null);
    } catch (IOException e) {
      return new Reading(name, null, null, e);
    }
  }

  /** The block device, if any, that now bears each of an array's disk ids. */
  public Map<Long, Path> findDevices(UUID arrayId, Collection<Path> passedOver) throws IOException {
    List<Path> devices =
        platform.host().blockDevices().stream().filter(path -> !passedOver.contains(path)).toList();
    Map<Long, Path> paths = new HashMap<>();
    Map<Long, Long> seqs = new HashMap<>();
    for (Reading reading : read(devices, List.of())) {
      Label label = reading.label();
      if (label != null
          && label.newest().arrayId().equals(arrayId)
          && label.newest().seq() > seqs.getOrDefault(label.diskId(), -1L)) {
        paths.put(label.diskId(), reading.path());
        seqs.put(label.diskId(), label.newest().seq());
      }
    }
    return paths;
  }
}
