package org.nraid.packaging;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/**
 * A throwaway copy of this machine, in which a test may install, add users and break things. Its
 * files, mounts and processes end with it, also when the test's JVM is killed. Needs root.
 */
final class Machine {
  static final Path SCRIPTS = Path.of("src/test/resources/org/nraid/packaging").toAbsolutePath();

  private final Path folder;
  private final Process holder;
  private final long initPid;

  private Machine(Path folder, Process holder) {
    this.folder = folder;
    this.holder = holder;
    this.initPid = holder.children().findFirst().orElseThrow().pid();
  }

  /** The folder must hold one named "shared", which is /shared in the copy. */
  static Machine start(Path folder) throws IOException {
    Process holder =
        new ProcessBuilder("bash", SCRIPTS.resolve("machine").toString(), folder.toString())
            .redirectErrorStream(true)
            .start();
    BufferedReader output = holder.inputReader(UTF_8);
    StringBuilder complaints = new StringBuilder();
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      if (line.equals("ready")) {
        return new Machine(folder, holder);
      }
      complaints.append('\n').append(line);
    }
    return fail("cannot copy this machine:" + complaints);
  }

  /** Runs a bash script in /shared, with a new login's environment. It stops at any failure. */
  Outcome run(String user, String script) throws IOException, InterruptedException {
    // Only the copy has /shared, so the script cannot run on the real machine by mistake.
    String enter =
        """
        exec nsenter --target "$1" --mount --pid --net env --chdir=/shared \
          setpriv --reuid "$2" --regid "$2" --init-groups --reset-env bash -e -o pipefail -c "$3"
        """;
    return Outcome.of(folder, "sh", "-c", enter, "sh", initPid, user, script);
  }

  void stop() throws IOException, InterruptedException {
    holder.getOutputStream().close();
    assertTrue(holder.waitFor(2, TimeUnit.MINUTES), "the copy of this machine does not end");
  }
}
