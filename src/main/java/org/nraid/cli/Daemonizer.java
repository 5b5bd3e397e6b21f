package org.nraid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.nraid.disk.linux.Launcher;
import picocli.CommandLine.ExitCode;

/**
 * Starts a mount's server in a session of its own, so that it outlives the terminal. The server
 * writes to a pipe until it is ready, and to its log after that.
 */
final class Daemonizer {
  /** The server's last line on the pipe. */
  static final String READY = "ready";

  static final Path NOWHERE = Path.of("/dev/null");

  private Daemonizer() {}

  /** Passes on the server's warnings and errors, and gives the exit code for the mount command. */
  static int start(Class<?> main, List<String> arguments, PrintWriter err)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of("setsid"));
    command.addAll(program(main));
    command.addAll(arguments);
    // Only a mark that the server inherits reaches the threads of the JVM itself.
    Launcher.markAsIoFlusher();
    Process server =
        new ProcessBuilder(command)
            .directory(new File("/"))
            .redirectInput(NOWHERE.toFile())
            .redirectErrorStream(true)
            .start();
    BufferedReader output = server.inputReader(UTF_8);
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      if (line.equals(READY)) {
        return ExitCode.OK;
      }
      err.println(line);
    }
    int exitCode = server.waitFor();
    if (exitCode != ExitCode.SOFTWARE && exitCode != ExitCode.USAGE) {
      throw new IOException(
          "the server ended with code " + exitCode + " before it was ready; try --foreground");
    }
    return exitCode;
  }

  /** The launcher, which knows the server's JVM options; or, under plain java, this JVM again. */
  private static List<String> program(Class<?> main) {
    String launcher = System.getProperty("nraid.launcher");
    if (launcher != null) {
      return List.of(launcher);
    }
    List<String> classPath = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(":", 0)) {
      classPath.add(Path.of(entry).toAbsolutePath().toString());
    }
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command = new ArrayList<>(List.of(java));
    System.getProperties().stringPropertyNames().stream()
        .filter(name -> name.startsWith("nraid."))
        .forEach(name -> command.add("-D" + name + "=" + System.getProperty(name)));
    command.addAll(List.of("-cp", String.join(":", classPath), main.getName()));
    return command;
  }
}
