package org.nraid.fuse.os;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Launcher;

/** Finds and runs the system's programs. */
public final class Programs {
  private static final Duration TIME_LIMIT = Duration.ofSeconds(30);
  private static final int POLL_MILLIS = 20;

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

  /** Runs a program, and gives what it printed. If it fails, its complaint is the message. */
  public static byte[] run(String name, Object... arguments)
      throws IOException, InterruptedException {
    return run(TIME_LIMIT, name, arguments);
  }

  public static byte[] run(Duration limit, String name, Object... arguments)
      throws IOException, InterruptedException {
    Path program =
        find(name).orElseThrow(() -> new RefusedException(name + " is missing; install it"));
    List<String> command =
        Stream.concat(Stream.of(program), Stream.of(arguments)).map(Object::toString).toList();
    Process process = Launcher.start(new ProcessBuilder(command));
    process.getOutputStream().close();
    long endNanos = System.nanoTime() + limit.toNanos();
    InputStream pipe = process.getInputStream();
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    while (!process.waitFor(POLL_MILLIS, MILLISECONDS)) {
      // A read must never block: a program that waits for a disk cannot even be killed.
      printed.write(pipe.readNBytes(pipe.available()));
      if (System.nanoTime() - endNanos > 0) {
        process.destroyForcibly();
        throw new IOException(name + " took over " + limit.toSeconds() + " s");
      }
    }
    if (process.exitValue() != 0) {
      throw new IOException(new String(process.getErrorStream().readAllBytes(), UTF_8).strip());
    }
    pipe.transferTo(printed);
    return printed.toByteArray();
  }
}
