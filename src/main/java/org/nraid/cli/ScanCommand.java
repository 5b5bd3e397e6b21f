package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.control.status.DiskSearch;
import org.nraid.control.status.Inventory;
import org.nraid.control.status.SightedArray;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.Text;
import org.nraid.disk.claim.MachineDisks;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "scan",
    description = {
      "List the arrays on this machine's block devices, or among some images.",
      "Shows each array's UUID, state, size and disks. Nothing is written."
    })
final class ScanCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  @Option(names = "--json", description = "Print a JSON list.")
  private boolean json;

  @Parameters(
      paramLabel = "IMAGE|FOLDER",
      description = "Where to look. The default is every disk and partition.")
  private List<Path> paths = new ArrayList<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    DiskSearch search = DiskSearch.among(candidates(), PATIENCE);
    search.warnings().forEach(this::warn);
    Inventory inventory = new Inventory(search.arrays().stream().map(this::describe).toList());
    print(json ? inventory.json() : inventory.text());
    return ExitCode.OK;
  }

  private List<Path> candidates() throws IOException {
    if (paths.isEmpty()) {
      return MachineDisks.list();
    }
    List<Path> candidates = new ArrayList<>();
    for (Path path : paths) {
      if (Files.notExists(path)) {
        throw new NoSuchFileException(path.toString());
      }
      candidates.addAll(DiskSearch.candidatesAt(path.toAbsolutePath()));
    }
    return candidates;
  }

  /** One array that cannot be assembled must not hide the others. */
  private Inventory.Item describe(SightedArray array) {
    List<Path> disks = array.paths(this::warn);
    try {
      StatusReport report = StatusCommand.inspect(disks, this::warn);
      Long pid = report.pid();
      Optional<Mount> mount = pid == null ? Optional.empty() : Mount.servedBy(pid);
      return Inventory.Item.of(report.status(), mount.map(Mount::point).orElse(null));
    } catch (IOException e) {
      return Inventory.Item.refused(array.uuid(), disks, Text.describe(e));
    }
  }
}
