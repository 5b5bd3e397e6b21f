package org.nraid.fuse.os;

import java.nio.file.Path;
import org.nraid.disk.linux.KernelFiles;

/** The user and group that a process acts as. */
public record Account(long uid, long gid) {
  public static Account current() {
    return new Account(effective("Uid"), effective("Gid"));
  }

  private static long effective(String key) {
    return Long.parseLong(KernelFiles.field(Path.of("/proc/self/status"), key).get(1));
  }

  public boolean isRoot() {
    return uid == 0;
  }
}
