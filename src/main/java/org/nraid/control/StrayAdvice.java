package org.nraid.control;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.List;
import org.nraid.array.api.Status;

/** How to get back an array that fails only because some images are ahead of the rest. */
final class StrayAdvice {
  private StrayAdvice() {}

  static List<String> of(Status.Strays strays) {
    String them = strays.images().size() == 1 ? "that image" : "those images";
    return List.of(
        "The array fails only because of writes that its other images lack, on",
        "  " + words(strays.images()),
        "A copy of the array may have made them. Unmount, and leave out " + them + ":",
        "  nraid mount " + words(strays.others()) + " MOUNTPOINT",
        "That gives up those writes, and keeps all from before them. Then restore each missing disk",
        "with 'nraid rebuild MOUNTPOINT SLOT IMAGE'; add --force to overwrite " + them + ".",
        "To keep those writes instead, mount " + them + " with the disks that shared them.");
  }

  private static String words(List<Path> paths) {
    return paths.stream().map(path -> forShell(path.toString())).collect(joining(" "));
  }

  private static String forShell(String path) {
    return path.matches("[\\w/.,:+=@-]+")
        ? path
        : "'" + Text.oneLine(path).replace("'", "'\\''") + "'";
  }
}
