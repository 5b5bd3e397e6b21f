package org.nraid.cli;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.control.status.DiskSearch;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Launcher;
import org.nraid.fuse.Server;
import org.nraid.fuse.client.Attachment;
import org.nraid.fuse.client.Mount;
import org.nraid.fuse.os.Programs;
import org.nraid.fuse.os.Syslog;
import org.nraid.store.format.FormatException;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "mount",
    customSynopsis = {
      "nraid mount [--foreground] [--read-only] [--allow-other] [--log FILE]",
      "                   [--on-event PROGRAM] [--timeout SECONDS] [--wait SECONDS]",
      "                   [--attach] IMAGE...|FOLDER|UUID=UUID MOUNTPOINT"
    },
    description = {
      "Serve an array as the files volume, control, status and status.json.",
      "Finds the array from its disks alone, makes the mountpoint, and returns once the volume"
          + " answers. A degraded array mounts with a warning."
    })
final class MountCommand extends Subcommand {
  @Option(
      names = "--foreground",
      description = "Stay in the foreground until unmounted, and log to standard error.")
  private boolean foreground;

  @Option(names = "--read-only", description = "Write nothing to the disks.")
  private boolean readOnly;

  @Option(
      names = "--allow-other",
      description =
          "Let root use a user's mount, for losetup. Other users can read only the status.")
  private boolean allowOther;

  @Option(
      names = "--log",
      paramLabel = "FILE",
      description =
          "Append the log to this file. A server in the background also logs to the system's journal or syslog.")
  private @Nullable Path log;

  @Option(
      names = "--on-event",
      paramLabel = "PROGRAM",
      description =
          "Run this on each event, such as a lost or slow disk, a repair or an ended task, with"
              + " the event as its argument and the JSON status on its standard input.")
  private @Nullable Path eventProgram;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description =
          "Drop a disk that leaves a request unanswered for so long, unless the array needs it. The"
              + " default is 30; 0 waits for ever.")
  private int timeoutSeconds = (int) Platform.DEFAULT_TIMEOUT.toSeconds();

  @Option(
      names = "--wait",
      paramLabel = "SECONDS",
      description = "Wait so long at most for disks that are not there yet. The default is 0.")
  private int waitSeconds;

  @Option(names = "--attach", description = "Also make a block device, as 'nraid attach' does.")
  private boolean attach;

  /** Marks the server that {@link Daemonizer} starts. */
  @Option(names = "--detach", hidden = true)
  private boolean detach;

  @Parameters(
      paramLabel = "PATH",
      arity = "1..*",
      description =
          "The images in any order, or the folder that holds them, or UUID= and the UUID of an array on block devices; then the mountpoint.")
  private List<Path> paths = new ArrayList<>();

  private final Class<?> main;

  /** The main class is for starting the server where there is no launcher. */
  MountCommand(Class<?> main) {
    this.main = main;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (paths.size() < 2) {
      throw new SyntaxException("name the images or their folder, and then the mountpoint");
    }
    if (timeoutSeconds < 0) {
      throw new SyntaxException("--timeout takes 0 or more seconds");
    }
    if (waitSeconds < 0) {
      throw new SyntaxException("--wait takes 0 or more seconds");
    }
    Path point = paths.get(paths.size() - 1).toAbsolutePath();
    MountSource source = MountSource.of(paths.subList(0, paths.size() - 1));
    if (foreground) {
      // Before any thread or program is started, since each inherits the mark.
      Launcher.markAsIoFlusher();
      startLog();
      serve(settings(source, point));
      return ExitCode.OK;
    }
    int exitCode = Daemonizer.start(main, serverArguments(source, point), err());
    if (exitCode == ExitCode.OK) {
      long sizeBytes = Files.size(Mount.at(point).volume());
      say("Mounted " + point.resolve("volume") + " (" + Sizes.format(sizeBytes) + ").");
      Attachment.find(Mount.at(point)).ifPresent(device -> say("Attached " + device + "."));
    }
    return exitCode;
  }

  /** A bare name is looked for on the path, as a shell would. */
  private @Nullable Path program() throws RefusedException {
    if (eventProgram == null) {
      return null;
    }
    Path program = eventProgram.toAbsolutePath();
    if (eventProgram.getParent() == null) {
      program = Programs.find(eventProgram.toString()).orElse(program);
    }
    if (!Programs.isProgram(program)) {
      throw new RefusedException(
          eventProgram + " is not an executable file; --on-event takes one, with no arguments");
    }
    return program;
  }

  private List<String> serverArguments(MountSource source, Path point) throws RefusedException {
    List<String> arguments = new ArrayList<>(List.of("mount", "--foreground", "--detach"));
    for (OptionSpec option : parsed().matchedOptionsSet()) {
      if (Boolean.TRUE.equals(option.getValue())) {
        arguments.add(option.longestName());
      }
    }
    if (log != null) {
      arguments.add("--log=" + log.toAbsolutePath());
    }
    if (eventProgram != null) {
      arguments.add("--on-event=" + program());
    }
    arguments.add("--wait=" + waitSeconds);
    arguments.add("--timeout=" + timeoutSeconds);
    arguments.addAll(source.words());
    arguments.add(point.toString());
    return arguments;
  }

  private Server.Settings settings(MountSource source, Path point)
      throws IOException, InterruptedException {
    Path program = program();
    List<Path> images = source.find(Duration.ofSeconds(waitSeconds), this::warn);
    return new Server.Settings(
        images, point, readOnly, allowOther, program, Duration.ofSeconds(timeoutSeconds));
  }

  private void startLog() throws IOException {
    OutputStream output = detach ? OutputStream.nullOutputStream() : System.err;
    if (log != null) {
      if (isDisk(log)) {
        throw new RefusedException(log + " is a disk of an array; --log takes a file of its own");
      }
      output = Files.newOutputStream(log, CREATE, APPEND);
    }
    Logging.sendTo(output, detach ? new Syslog() : null);
  }

  private void serve(Server.Settings settings) throws IOException, InterruptedException {
    try (Server server = Server.open(settings)) {
      Thread onSignal = new Thread(() -> stop(server), "stop");
      Runtime.getRuntime().addShutdownHook(onSignal);
      try {
        server.mount();
        warnOfState(server);
        if (attach) {
          server.attach();
        }
        if (detach) {
          say(Daemonizer.READY);
          server.redirectOutput(log == null ? Daemonizer.NOWHERE : log);
        }
        server.serve();
      } catch (IOException | RuntimeException | Error e) {
        // The hook would end the process with the code of a clean stop.
        Runtime.getRuntime().removeShutdownHook(onSignal);
        throw e;
      }
    }
  }

  /** In "--log disks/*", with the log's name forgotten, the first disk would take its place. */
  private static boolean isDisk(Path file) {
    try {
      DiskSearch.labelOf(file);
      return true;
    } catch (FormatException e) {
      return e.kind() != FormatException.Kind.NO_ARRAY;
    } catch (IOException e) {
      return false;
    }
  }

  private void warnOfState(Server server) {
    server.array().warnings().forEach(this::warn);
    Status status = server.array().status();
    if (status.state() != Status.State.HEALTHY) {
      warn(
          ("the array is " + Text.label(status.state()) + ", with tolerance " + status.tolerance())
              + "; the mount's status file says what to do");
    }
  }

  /** A signal is a proper way to stop, so the exit code says only whether the flush worked. */
  private static void stop(Server server) {
    int exitCode = ExitCode.SOFTWARE;
    try {
      server.array().hurry();
      server.close();
      exitCode = ExitCode.OK;
    } catch (IOException e) {
      // The server has logged it.
    } finally {
      server.hangUp();
      Runtime.getRuntime().halt(exitCode);
    }
  }
}
