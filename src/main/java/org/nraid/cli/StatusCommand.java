package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.Array;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.control.status.DiskSearch;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.SyntaxException;
import org.nraid.disk.api.Host;
import org.nraid.disk.claim.Locks;
import org.nraid.disk.system.RollCall;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description = {
      "Show an array's state, disks and task, and what to do next.",
      "The array need not be mounted. Nothing is written."
    },
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {
      "0:Healthy.",
      "1:The status could not be read.",
      "2:Wrong usage.",
      "3:Degraded or rebuilding.",
      "4:Data is unavailable."
    })
final class StatusCommand extends Subcommand {
  private static final int DEGRADED = 3;
  private static final int UNAVAILABLE = 4;

  /** For a disk to spin up. */
  private static final Duration PATIENCE = Duration.ofSeconds(12);

  private static final Duration PATIENCE_IF_MOUNTED = Duration.ofMillis(500);

  @Option(names = "--json", description = "Print JSON, as in the mount's status.json.")
  private boolean json;

  @Option(
      names = "--prometheus",
      description = "Print metrics for node_exporter's textfile collector.")
  private boolean prometheus;

  @Parameters(
      paramLabel = "MOUNTPOINT|IMAGE|FOLDER",
      arity = "1..*",
      description = "Where the array is mounted, or its images, or the folder that holds them.")
  private List<Path> paths = new ArrayList<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (json && prometheus) {
      throw new SyntaxException("give either --json or --prometheus");
    }
    Optional<Mount> mount = paths.size() == 1 ? Mount.find(paths.get(0)) : Optional.empty();
    StatusReport report = mount.isPresent() ? mount.get().report() : inspectThoseThatAnswer();
    if (prometheus) {
      Optional<Mount> server = mount.isPresent() ? mount : serverOf(report.pid());
      print(report.metrics(server.isPresent() ? server.get().ioReport() : Optional.empty()));
    } else {
      print(json ? report.json() : report.text());
    }
    return exitCode(report.status());
  }

  /** This process must not touch a silent disk itself, or it could not end. */
  private StatusReport inspectThoseThatAnswer() throws IOException, InterruptedException {
    List<Path> disks =
        new ArrayList<>(paths.size() == 1 ? DiskSearch.candidatesAt(paths.get(0)) : paths);
    Optional<Mount> server = serverOf(holderOf(disks).orElse(null));
    Duration patience = server.isPresent() ? PATIENCE_IF_MOUNTED : PATIENCE;
    List<Path> silent = RollCall.silentAmong(disks, patience);
    if (silent.isEmpty()) {
      return inspect(paths, this::warn);
    }
    if (server.isPresent()) {
      return server.get().report();
    }
    silent.forEach(
        disk ->
            warn(disk + " has not answered for " + patience.toSeconds() + " s, and is left out"));
    disks.removeAll(silent);
    return inspect(disks, this::warn);
  }

  private static Optional<Long> holderOf(List<Path> disks) {
    return disks.stream().map(Locks::holderOf).filter(pid -> pid != 0).findFirst();
  }

  private static Optional<Mount> serverOf(@Nullable Long pid) throws IOException {
    return pid == null ? Optional.empty() : Mount.servedBy(pid).filter(Mount::isOpenToUs);
  }

  /** The disks of a mounted array lag behind its server, so the server is asked if it can be. */
  static StatusReport inspect(List<Path> paths, Consumer<String> warnings) throws IOException {
    Status status;
    try (Array array = Array.open(Platform.system(), paths, Host.Access.INSPECT, event -> {})) {
      array.warnings().forEach(warnings);
      status = array.status();
    }
    Optional<Long> holder =
        holderOf(
            status.disks().stream()
                .filter(disk -> disk.state() == Status.DiskState.ACTIVE)
                .map(Status.Member::path)
                .toList());
    Optional<Mount> mount = serverOf(holder.orElse(null));
    return mount.isPresent() ? mount.get().report() : new StatusReport(status, holder.orElse(null));
  }

  static int exitCode(Status status) {
    if (status.state() == Status.State.FAILED || !status.unreadable().isEmpty()) {
      return UNAVAILABLE;
    }
    return status.state() == Status.State.HEALTHY ? ExitCode.OK : DEGRADED;
  }
}
