package org.nraid.cli;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import org.nraid.sim.DiskSets;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "disksets",
    description = {
      "Check sets of disks given as bits, and print their contents.",
      "A set is DISKS BITS BLOCKS, then E or O for even or odd parity, then each disk as one word"
          + " of 0, 1 and x (unavailable). It has up to 128 disks and 100,000,000 bits."
    },
    footer = {"", "Example:", "  echo 3 4 1 E 0110 x100 1010 | nraid disksets"})
final class DisksetsCommand extends SimulatorCommand {
  @Option(names = "--explain", description = "Say why a set is invalid.")
  private boolean explain;

  @Parameters(arity = "0..1", paramLabel = "FILE", description = "Default: standard input.")
  private Path file = STANDARD_INPUT;

  @Override
  void run(Writer out) throws IOException {
    read(file, input -> DiskSets.solve(input, out, explain));
  }
}
