package org.nraid.disk.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * What a file is under all its names.
 *
 * @param device the number of its file system, as major:minor
 */
public record Inode(String device, long number) {
  public static Inode of(Path path) throws IOException {
    Map<String, Object> found = Files.readAttributes(path, "unix:dev,ino");
    return new Inode(
        deviceNumber((Long) found.getOrDefault("dev", 0L)), (Long) found.getOrDefault("ino", 0L));
  }

  /** A {@code dev_t} as major:minor. */
  public static String deviceNumber(long packed) {
    return ((packed >> 8) & 0xfff) + ":" + ((packed & 0xff) | ((packed >> 12) & 0xfff00));
  }

  public static boolean isBlockDevice(Path path) throws IOException {
    return ((Integer) Files.getAttribute(path, "unix:mode") & 0170000) == 0060000;
  }

  public boolean isAt(Path path) {
    try {
      return equals(of(path));
    } catch (IOException e) {
      return false;
    }
  }
}
