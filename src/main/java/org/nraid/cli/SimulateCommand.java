package org.nraid.cli;

import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.sim.Simulation;
import org.nraid.sim.Simulation.Change;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;

@Command(
    name = "simulate",
    sortOptions = false,
    sortSynopsis = false,
    description = {
      "Show where each block and parity lies on disks of some sizes.",
      "The disks are filled first. Writes and failures follow in the order given, each with a table"
          + " of what the disks then hold."
    },
    footer = {
      "",
      "Example:",
      "  nraid simulate --sizes 5,5,6,7,8 --fill hi --write 3=test --fail 2"
    })
final class SimulateCommand extends SimulatorCommand {
  @Option(
      names = "--sizes",
      required = true,
      split = "\\s*,\\s*",
      splitSynopsisLabel = ",",
      paramLabel = "N",
      description = "Blocks of each disk: 2 to 100 disks of up to 1,000,000.")
  private List<Long> sizes = new ArrayList<>();

  @Option(
      names = "--fill",
      paramLabel = "TEXT",
      description = "Write TEXT and the block's number to each block.")
  private @Nullable String fill;

  @Option(names = "--write", paramLabel = "BLOCK=TEXT", description = "Write TEXT to a block.")
  private List<String> writes = new ArrayList<>();

  @Option(
      names = "--fail",
      paramLabel = "DISK",
      description = "Fail a disk, and show what is reconstructed and what is lost.")
  private List<Integer> failures = new ArrayList<>();

  @Override
  void run(Writer out) throws IOException {
    Simulation.run(sizes, changes(), temporaryFolder(), out);
  }

  private List<Change> changes() {
    List<Change> changes = new ArrayList<>();
    if (fill != null) {
      changes.add(new Simulation.Fill(fill));
    }
    Iterator<String> nextWrite = writes.iterator();
    Iterator<Integer> nextFailure = failures.iterator();
    for (OptionSpec option : parsed().matchedOptions()) {
      if (option.longestName().equals("--write")) {
        changes.add(write(nextWrite.next()));
      } else if (option.longestName().equals("--fail")) {
        changes.add(new Simulation.Fail(nextFailure.next()));
      }
    }
    return changes;
  }

  private Change write(String argument) {
    String[] parts = argument.split("=", 2);
    if (parts.length < 2 || !parts[0].strip().matches("[0-9]{1,18}")) {
      throw usage("--write takes BLOCK=TEXT, such as 3=test, not '" + argument + "'");
    }
    return new Simulation.Write(Long.parseLong(parts[0].strip()), parts[1]);
  }
}
