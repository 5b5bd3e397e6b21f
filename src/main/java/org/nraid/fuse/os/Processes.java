package org.nraid.fuse.os;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.Locations;
import org.nraid.threads.Scheduler;

/** What /proc says of other processes. One that is gone, or hidden from us, has nothing. */
public final class Processes {
  private static final long PF_KTHREAD = 0x00200000;
  private static final int FLAGS_FIELD = 6;

  private Processes() {}

  /**
   * Unlike {@link ProcessHandle#isAlive}, false for one that has ended but was not waited for. The
   * first thread may end before the others, and the last one releases the files.
   */
  public static boolean isRunning(long pid) {
    List<String> stat = stat(pid);
    return !stat.isEmpty()
        && (!stat.get(0).matches("[ZX]")
            || KernelFiles.list(entry(pid, "task")).stream().anyMatch(task -> isAtWork(pid, task)));
  }

  /** Also true for one that cannot be seen, as the kernel's threads cannot from a container. */
  public static boolean mayBeKernel(long pid) {
    List<String> stat = stat(pid);
    return stat.isEmpty() || (Long.parseLong(stat.get(FLAGS_FIELD)) & PF_KTHREAD) != 0;
  }

  /** The fields after the name, which may hold spaces. The first is the state. */
  private static List<String> stat(long pid) {
    String stat = KernelFiles.read(entry(pid, "stat"));
    return stat.isEmpty()
        ? List.of()
        : List.of(stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1));
  }

  /** A thread that waits for a silent disk cannot end before that answers, and holds no other. */
  private static boolean isAtWork(long pid, Path task) {
    return !task.endsWith(String.valueOf(pid))
        && !KernelFiles.read(task.resolve("comm")).strip().equals(Scheduler.CALL_THREAD);
  }

  /** Empty once the process has begun to end. */
  public static List<String> arguments(long pid) {
    String arguments = KernelFiles.read(entry(pid, "cmdline"));
    return arguments.isEmpty() ? List.of() : List.of(arguments.split("\0", 0));
  }

  public static Path workingFolder(long pid) throws IOException {
    return Files.readSymbolicLink(entry(pid, "cwd"));
  }

  /** Names each other process that works in a folder, or has a file of it open. */
  public static List<String> using(Path folder) {
    return ProcessHandle.allProcesses()
        .filter(process -> !process.equals(ProcessHandle.current()))
        .map(ProcessHandle::pid)
        .filter(pid -> heldPaths(pid).stream().anyMatch(path -> path.startsWith(folder)))
        .map(Processes::describe)
        .toList();
  }

  static String describe(long pid) {
    return "process " + pid + " (" + KernelFiles.read(entry(pid, "comm")).strip() + ")";
  }

  /** Empty for another user's process, whose table of mounts can be read all the same. */
  static Optional<Path> mountNamespace(long pid) {
    return Locations.linkTarget(entry(pid, "ns/mnt"));
  }

  private static List<Path> heldPaths(long pid) {
    List<Path> links = new ArrayList<>(KernelFiles.list(entry(pid, "fd")));
    links.add(entry(pid, "cwd"));
    return links.stream().flatMap(link -> Locations.linkTarget(link).stream()).toList();
  }

  private static Path entry(long pid, String name) {
    return Path.of("/proc", String.valueOf(pid), name);
  }
}
