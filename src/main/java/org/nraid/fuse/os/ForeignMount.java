package org.nraid.fuse.os;

import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.nraid.disk.linux.MountEntry;

/**
 * A mount in another mount namespace. A container or service starts with a copy of every mount,
 * which keeps the file system alive after it is unmounted here.
 *
 * @param pid a process in that namespace
 * @param point as that process sees it
 */
public record ForeignMount(long pid, Path point) {
  /** Those that match, each once, and none that this process has too. */
  public static List<ForeignMount> matching(Predicate<MountEntry> wanted) throws IOException {
    Set<MountEntry> seen = new HashSet<>(MountEntry.all());
    Set<Path> namespaces = new HashSet<>();
    List<ForeignMount> found = new ArrayList<>();
    for (long pid : ProcessHandle.allProcesses().map(ProcessHandle::pid).sorted().toList()) {
      Optional<Path> namespace = Processes.mountNamespace(pid);
      if (namespace.isEmpty() || namespaces.add(namespace.get())) {
        seenBy(pid).stream()
            .filter(wanted)
            .filter(seen::add)
            .forEach(mount -> found.add(new ForeignMount(pid, mount.point())));
      }
    }
    return found;
  }

  private static List<MountEntry> seenBy(long pid) {
    try {
      return MountEntry.seenBy(pid);
    } catch (IOException | InvalidPathException e) {
      return List.of();
    }
  }

  public String holder() {
    return Processes.describe(pid) + ", which has it at " + point + " in another mount namespace";
  }

  public String remedy() {
    return "stop that process or run 'nsenter -t " + pid + " -m umount' on that path";
  }
}
