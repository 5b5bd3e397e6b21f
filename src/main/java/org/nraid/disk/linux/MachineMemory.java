package org.nraid.disk.linux;

import java.nio.file.Path;
import java.util.List;

/** How much memory the machine has. */
public final class MachineMemory {

  private MachineMemory() {}

  /** It is 0 if that is not known. */
  public static long bytes() {
    List<String> total = KernelFiles.field(Path.of("/proc/meminfo"), "MemTotal");
    return total.isEmpty() ? 0 : Long.parseLong(total.get(0)) << 10;
  }
}
