package org.nraid.array.assembly;

import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Where the images that are not there would be now, after their folder was moved or copied. A
 * rebuild then makes them beside the others, and touches nothing at the old place.
 */
final class MovedPaths {
  /** Old folders, and the new ones. */
  private final Map<Path, Path> moves = new LinkedHashMap<>();

  /** Takes the path at which each image was found, and the one recorded for it. */
  MovedPaths(Map<Path, Path> recordedByFound) {
    recordedByFound.forEach(
        (found, recorded) -> {
          Path from = recorded.getParent();
          Path to = found.getParent();
          while (from != null && to != null && !from.equals(to)) {
            moves.putIfAbsent(from, to);
            if (from.getFileName() == null || !from.getFileName().equals(to.getFileName())) {
              break;
            }
            from = from.getParent();
            to = to.getParent();
          }
        });
    // A folder that still has one of the images has not moved.
    recordedByFound.forEach(
        (found, recorded) -> {
          if (found.equals(recorded)) {
            moves.keySet().removeIf(found::startsWith);
          }
        });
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
    for (Path folder = recorded.getParent();
        folder != null && !moves.isEmpty();
        folder = folder.getParent()) {
      Path moved = moves.get(folder);
      if (moved != null) {
        return moved.resolve(folder.relativize(recorded));
      }
    }
    return recorded;
  }
}
