package org.nraid.disk.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Reads /proc and /sys, where any file may vanish at any time, and then counts as empty. */
public final class KernelFiles {
  private KernelFiles() {}

  public static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      return "";
    }
  }

  public static long number(Path file) {
    String text = read(file).strip();
    return text.isEmpty() ? 0 : Long.parseUnsignedLong(text);
  }

  public static List<Path> list(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().toList();
    } catch (IOException | UncheckedIOException e) {
      return List.of();
    }
  }

  /** The words after a key, in a file with lines such as "MemTotal: 8000 kB". */
  public static List<String> field(Path file, String key) {
    return read(file)
        .lines()
        .filter(line -> line.startsWith(key + ":"))
        .flatMap(line -> Stream.of(line.split("\\s+")).skip(1))
        .toList();
  }

  /** How much memory the machine has, or 0 if that is not known. */
  public static long machineMemoryBytes() {
    List<String> total = field(Path.of("/proc/meminfo"), "MemTotal");
    return total.isEmpty() ? 0 : Long.parseLong(total.get(0)) << 10;
  }
}
