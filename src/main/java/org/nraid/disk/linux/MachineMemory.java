package org.nraid.disk.linux;

import java.nio.file.Path;

/** How much memory the machine has. */
public final class MachineMemory {
  private static final String TOTAL = "MemTotal:";

  private MachineMemory() {}

  /** It is 0 if that is not known. */
  public static long bytes() {
    return KernelFiles.read(Path.of("/proc/meminfo"))
        .lines()
        .filter(line -> line.startsWith(TOTAL))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
        .findFirst()
        .orElse(0);
  }
}
