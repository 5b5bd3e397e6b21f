package org.nraid.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Finds who has locked a disk, from lines like {@code 1: FLOCK ADVISORY WRITE 42 08:01:77 0 EOF}.
 */
public final class Locks {
  private Locks() {}

  /** The process that holds the lock on a file, or 0 if none is known. */
  public static long holderOf(Path path) {
    try {
      long inode = (Long) Files.getAttribute(path, "unix:ino");
      long device = (Long) Files.getAttribute(path, "unix:dev");
      long major = (device >> 8) & 0xfff;
      long minor = (device & 0xff) | ((device >> 12) & 0xfff00);
      String file = "%02x:%02x:".formatted(major, minor) + Long.toUnsignedString(inode);
      for (String line : Files.readAllLines(Path.of("/proc/locks"))) {
        String[] fields = line.split(" +", -1);
        if (fields.length > 5 && fields[1].equals("FLOCK") && fields[5].equals(file)) {
          return Math.max(0, Long.parseLong(fields[4]));
        }
      }
      return 0;
    } catch (IOException | NumberFormatException e) {
      return 0;
    }
  }
}
