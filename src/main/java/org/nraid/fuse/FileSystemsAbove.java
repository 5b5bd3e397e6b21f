package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Unmounts the file systems that rest on a volume, so that they are clean when it goes. */
public final class FileSystemsAbove {
  /** At shutdown, the programs that use them are being stopped meanwhile. */
  private static final Duration BUSY_PATIENCE = Duration.ofSeconds(5);

  /** Unmounting writes out all that is cached. */
  private static final Duration TIME_LIMIT = Duration.ofMinutes(10);

  private FileSystemsAbove() {}

  public static void unmount(Mount mount) throws IOException, InterruptedException {
    Deadline deadline = new Deadline();
    Optional<IOException> failure = unmountEach(mount);
    while (failure.isPresent() && deadline.pauseWithin(BUSY_PATIENCE)) {
      failure = unmountEach(mount);
    }
    if (failure.isPresent()) {
      throw failure.get();
    }
  }

  /** From the top down. One that is in use does not keep the others mounted. */
  private static Optional<IOException> unmountEach(Mount mount)
      throws IOException, InterruptedException {
    List<Path> folders = new ArrayList<>(new Dependents(mount.point()).folders());
    Collections.reverse(folders);
    Optional<IOException> failure = Optional.empty();
    for (Path folder : folders) {
      try {
        if (isOnTop(mount, folder)) {
          Programs.run(List.of("umount", "-c", folder.toString()), TIME_LIMIT);
        }
      } catch (IOException e) {
        failure = Optional.of(e);
      }
    }
    return failure;
  }

  /** It may have gone with a copy of it, and umount would take whatever else is at its place. */
  private static boolean isOnTop(Mount mount, Path folder) throws IOException {
    Dependents dependents = new Dependents(mount.point());
    return dependents.folders().contains(folder) && dependents.includes(folder);
  }
}
