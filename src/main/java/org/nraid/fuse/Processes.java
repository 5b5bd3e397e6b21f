package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.Locations;
import org.nraid.disk.timeout.GuardedHost;

/** What /proc says of other processes. One that is gone, or hidden from us, has nothing. */
final class Processes {
  private static final Path PROC = Path.of("/proc");

  private Processes() {}

  /**
   * Unlike {@link ProcessHandle#isAlive}, false for one that has ended but was not waited for. The
   * first thread may end before the others, and the last one releases the files.
   */
  static boolean isRunning(long pid) {
    String stat = read(entry(pid, "stat"));
    return !stat.isEmpty()
        && ("ZX".indexOf(stat.charAt(stat.lastIndexOf(')') + 2)) < 0
            || list(entry(pid, "task")).stream().anyMatch(task -> isAtWork(pid, task)));
  }

  /** A thread that waits for a silent disk cannot end before that answers, and holds no other. */
  private static boolean isAtWork(long pid, Path task) {
    return !task.endsWith(String.valueOf(pid))
        && !read(task.resolve("comm")).strip().equals(GuardedHost.THREAD_NAME);
  }

  /** Empty once the process has begun to end. */
  static List<String> arguments(long pid) {
    String arguments = read(entry(pid, "cmdline"));
    return arguments.isEmpty() ? List.of() : List.of(arguments.split("\0", 0));
  }

  static Path workingFolder(long pid) throws IOException {
    return Files.readSymbolicLink(entry(pid, "cwd"));
  }

  /** Names each other process that works in a folder, or has a file of it open. */
  static List<String> using(Path folder) {
    return ProcessHandle.allProcesses()
        .filter(process -> !process.equals(ProcessHandle.current()))
        .map(ProcessHandle::pid)
        .filter(pid -> heldPaths(pid).stream().anyMatch(path -> path.startsWith(folder)))
        .map(Processes::describe)
        .toList();
  }

  static String describe(long pid) {
    return "process " + pid + " (" + read(entry(pid, "comm")).strip() + ")";
  }

  /** Empty for another user's process, whose table of mounts can be read all the same. */
  static Optional<Path> mountNamespace(long pid) {
    return Locations.linkTarget(entry(pid, "ns/mnt"));
  }

  private static List<Path> heldPaths(long pid) {
    List<Path> links = new ArrayList<>(list(entry(pid, "fd")));
    links.add(entry(pid, "cwd"));
    return links.stream().flatMap(link -> Locations.linkTarget(link).stream()).toList();
  }

  private static Path entry(long pid, String name) {
    return PROC.resolve(String.valueOf(pid)).resolve(name);
  }

  /** A file of /proc or /sys, where any may vanish at any time. */
  static String read(Path file) {
    return KernelFiles.read(file);
  }

  /** A folder of /proc or /sys. */
  static List<Path> list(Path folder) {
    return KernelFiles.list(folder);
  }
}
