package org.nraid.disk.system;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.nraid.disk.linux.Launcher;

/**
 * Finds out which disks answer, all at once. Each is read by a program of its own, because a thread
 * that waits for a silent disk cannot be killed, and would keep this process from ending.
 */
public final class RollCall {
  private RollCall() {}

  /** Those that gave neither data nor an error in time. */
  public static List<Path> silentAmong(List<Path> disks, Duration patience)
      throws IOException, InterruptedException {
    Map<Path, Process> readers = new LinkedHashMap<>();
    try {
      for (Path disk : disks.stream().distinct().toList()) {
        readers.put(disk, startReading(disk));
      }
      long endNanos = System.nanoTime() + patience.toNanos();
      for (Process reader : readers.values()) {
        reader.waitFor(endNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
      }
      return readers.entrySet().stream()
          .filter(reader -> reader.getValue().isAlive())
          .map(Map.Entry::getKey)
          .toList();
    } finally {
      readers.values().forEach(Process::destroyForcibly);
    }
  }

  /** Past the page cache, and with none of our pipes, whose reader would wait for it. */
  private static Process startReading(Path disk) throws IOException {
    return Launcher.start(
        new ProcessBuilder("dd", "if=" + disk, "iflag=direct,nonblock", "bs=4096", "count=1")
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.DISCARD));
  }
}
