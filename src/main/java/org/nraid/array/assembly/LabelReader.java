package org.nraid.array.assembly;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.store.label.Label;

/** Reads the labels of many files at once, so that all slow disks together cost one wait. */
public record LabelReader(Platform platform) {
  /** What one file gave. Its disk is closed again, and tells only who it is. */
  record Reading(Path path, @Nullable FoundImage image, @Nullable IOException failure) {}

  /** Takes no lock, since a file may be another array's. The readings are in the order given. */
  List<Reading> read(List<Path> paths, Collection<Long> formerSizes) {
    Map<Path, Reading> readings = new ConcurrentHashMap<>();
    new DiskExecutor(platform.scheduler())
        .each(
            paths.stream().distinct().toList(),
            path -> readings.put(path, read(path, formerSizes)));
    return paths.stream().distinct().map(path -> requireNonNull(readings.get(path))).toList();
  }

  /** Only the files that have labels. */
  List<FoundImage> images(List<Path> paths, Collection<Long> formerSizes) {
    return read(paths, formerSizes).stream().map(Reading::image).filter(Objects::nonNull).toList();
  }

  private Reading read(Path path, Collection<Long> formerSizes) {
    Path name = path;
    try (Disk disk = platform.host().open(path, Host.Access.INSPECT)) {
      name = disk.path();
      return new Reading(name, new FoundImage(disk, Label.read(disk, formerSizes)), null);
    } catch (IOException e) {
      return new Reading(name, null, e);
    }
  }

  /** The block device, if any, that now bears each of an array's disk ids. */
  public Map<Long, Path> findDevices(UUID arrayId, Collection<Path> passedOver) throws IOException {
    List<Path> devices =
        platform.host().blockDevices().stream().filter(path -> !passedOver.contains(path)).toList();
    // Of two clones the newer counts, and then the first.
    return images(devices, List.of()).stream()
        .filter(image -> image.header().arrayId().equals(arrayId))
        .sorted(Comparator.comparingLong(image -> -image.header().seq()))
        .collect(Collectors.toMap(FoundImage::id, FoundImage::path, (first, later) -> first));
  }
}
