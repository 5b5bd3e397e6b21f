package org.nraid.array.assembly;

import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.nraid.array.state.Device;

/**
 * Where the images that are not there would be now, after their folder was moved or copied. A
 * rebuild then makes them beside the others, and touches nothing at the old place.
 */
final class MovedPaths {
  /** Old folders, and the new ones. */
  private final Map<Path, Path> moves = new LinkedHashMap<>();

  /** Takes the disks that were found, each at its path. */
  MovedPaths(Collection<Device> found) {
    for (Device device : found) {
      Path from = device.recordedPath().getParent();
      Path to = device.path().getParent();
      while (from != null && to != null && !from.equals(to)) {
        moves.putIfAbsent(from, to);
        if (from.getFileName() == null || !from.getFileName().equals(to.getFileName())) {
          break;
        }
        from = from.getParent();
        to = to.getParent();
      }
    }
    // A folder that still has one of the images has not moved.
    found.stream()
        .filter(device -> device.path().equals(device.recordedPath()))
        .forEach(device -> moves.keySet().removeIf(device.path()::startsWith));
  }

  /** A path in a folder for an image that was elsewhere, with its old name if that is free. */
  static Path into(Path folder, Path recorded, Collection<Path> taken) {
    Path path = folder.resolve(String.valueOf(recorded.getFileName()));
    for (int number = 2; taken.contains(path); number++) {
      path = folder.resolve(number + "-" + recorded.getFileName());
    }
    return path;
  }

  Path of(Path recorded) {
    for (Path folder = recorded.getParent(); folder != null; folder = folder.getParent()) {
      Path moved = moves.get(folder);
      if (moved != null) {
        return moved.resolve(folder.relativize(recorded));
      }
    }
    return recorded;
  }
}
