package org.nraid.packaging;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** How a command ended, and what it printed. */
record Outcome(List<String> command, int exitCode, String out, String err) {
  private static final int LIMIT_SECONDS = 300;

  /** Runs a command in a folder, with no input. */
  static Outcome of(Path folder, Object... words) throws IOException, InterruptedException {
    List<String> command = Arrays.stream(words).map(Object::toString).toList();
    // Not pipes: a mount in the background could keep those open.
    Path out = Files.createTempFile("nraid", ".out");
    Path err = Files.createTempFile("nraid", ".err");
    try {
      Process process =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectOutput(out.toFile())
              .redirectError(err.toFile())
              .start();
      process.getOutputStream().close();
      if (!process.waitFor(LIMIT_SECONDS, TimeUnit.SECONDS)) {
        process.descendants().forEach(ProcessHandle::destroy);
        process.destroy();
        fail(command + " hangs after:\n" + Files.readString(out) + Files.readString(err));
      }
      return new Outcome(
          command, process.exitValue(), Files.readString(out), Files.readString(err));
    } finally {
      Files.delete(out);
      Files.delete(err);
    }
  }

  Outcome assertSuccess() {
    assertEquals(0, exitCode, this::toString);
    return this;
  }

  /** Also asserts that nothing went to standard error. */
  Outcome assertQuietSuccess() {
    assertEquals("", assertSuccess().err, this::toString);
    return this;
  }
}
