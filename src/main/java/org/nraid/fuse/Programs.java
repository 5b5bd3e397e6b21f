package org.nraid.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.nraid.disk.linux.Launcher;

/** Finds and runs the system's programs. */
public final class Programs {
  private static final Duration TIME_LIMIT = Duration.ofSeconds(30);

  private Programs() {}

  /** Looks on the path, and then where the system keeps its programs. */
  public static Optional<Path> find(String name) {
    String folders =
        Objects.requireNonNullElse(System.getenv("PATH"), "") + ":/usr/bin:/bin:/usr/sbin:/sbin";
    return Stream.of(folders.split(":", 0))
        .filter(folder -> !folder.isEmpty())
        .map(folder -> Path.of(folder, name).toAbsolutePath())
        .filter(Programs::isProgram)
        .findFirst();
  }

  public static boolean isProgram(Path file) {
    return Files.isRegularFile(file) && Files.isExecutable(file);
  }

  /** Runs a program that says little, and gives what it said. If it fails, that is the message. */
  static String run(List<String> command) throws IOException, InterruptedException {
    return run(command, TIME_LIMIT);
  }

  /** Runs a program that prints more than a pipe holds, and gives those bytes. */
  static byte[] output(List<String> command) throws IOException, InterruptedException {
    Process process = Launcher.start(new ProcessBuilder(command).redirectError(Redirect.DISCARD));
    process.getOutputStream().close();
    // Not on this thread: a program that waits for a disk cannot even be killed.
    FutureTask<byte[]> output = new FutureTask<>(process.getInputStream()::readAllBytes);
    Thread reader = new Thread(output, "fuse-output");
    reader.setDaemon(true);
    try {
      reader.start();
      byte[] bytes = output.get(TIME_LIMIT.toMillis(), MILLISECONDS);
      if (process.waitFor() != 0) {
        throw new IOException(command.get(0) + " ended with " + process.exitValue());
      }
      return bytes;
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException(command.get(0) + " gave no answer", e);
    } finally {
      process.toHandle().destroyForcibly();
    }
  }

  static String run(List<String> command, Duration limit) throws IOException, InterruptedException {
    Process process = Launcher.start(new ProcessBuilder(command).redirectErrorStream(true));
    process.getOutputStream().close();
    if (!process.waitFor(limit.toMillis(), MILLISECONDS)) {
      process.destroyForcibly();
      throw new IOException(command.get(0) + " took over " + limit.toSeconds() + " s");
    }
    String said = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    if (process.exitValue() != 0) {
      throw new IOException(said);
    }
    return said;
  }
}
