package org.nraid.cli;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Level;
import org.nraid.sim.Geometry;
import org.nraid.sim.TraceRunner;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "raidsim",
    sortOptions = false,
    sortSynopsis = false,
    description = {
      "Run a trace on virtual disks, and count each disk's accesses.",
      "A trace has one command a line: READ LBA SIZE, WRITE LBA SIZE VALUE, FAIL DISK,"
          + " RECOVER DISK or END. A block is 1,024 bytes."
    },
    footer = {
      "",
      "Examples:",
      "  nraid raidsim -level 5 -strip 2 -disks 4 -size 100 -trace trace.txt",
      "  nraid raidsim -level nraid -sizes 5,5,6,7,8 -trace trace.txt -verbose"
    })
final class RaidsimCommand extends SimulatorCommand {
  @Option(
      names = {"-level", "--level"},
      required = true,
      paramLabel = "L",
      description = "0, 1, 4, 5, 6, 10 or nraid.")
  private String level = "";

  @Option(
      names = {"-strip", "--strip"},
      paramLabel = "N",
      description = "Blocks in a strip. With -sizes the default is 1.")
  private @Nullable Integer stripBlocks;

  @Option(
      names = {"-disks", "--disks"},
      paramLabel = "N",
      description = "Number of disks, up to 100.")
  private @Nullable Integer diskCount;

  @Option(
      names = {"-size", "--size"},
      paramLabel = "N",
      description = "Blocks on each disk, up to 1,000,000.")
  private @Nullable Long size;

  @Option(
      names = {"-sizes", "--sizes"},
      split = "\\s*,\\s*",
      splitSynopsisLabel = ",",
      paramLabel = "N",
      description = "Blocks of each disk in turn, in place of -disks and -size.")
  private List<Long> sizes = new ArrayList<>();

  @Option(
      names = {"-trace", "--trace"},
      required = true,
      paramLabel = "FILE",
      description = "The trace; - is standard input.")
  private Path trace = STANDARD_INPUT;

  @Option(
      names = {"-verbose", "--verbose"},
      description = "Show every access to a disk.")
  private boolean verbose;

  @Override
  void run(Writer out) throws IOException {
    Geometry geometry = geometry();
    read(trace, input -> TraceRunner.run(geometry, temporaryFolder(), input, out, verbose));
  }

  private Geometry geometry() {
    if (sizes.isEmpty()) {
      return Geometry.uniform(
          Level.parse(level),
          required("-strip", stripBlocks),
          required("-disks", diskCount),
          required("-size", size));
    }
    if (size != null) {
      throw usage("give -size or -sizes, not both");
    }
    if (diskCount != null && diskCount != sizes.size()) {
      throw usage("-sizes lists " + sizes.size() + " disks, but -disks says " + diskCount);
    }
    return new Geometry(Level.parse(level), stripBlocks == null ? 1 : stripBlocks, sizes);
  }

  private <T> T required(String option, @Nullable T value) {
    if (value == null) {
      throw usage(option + " is missing; give -strip, -disks and -size, or else -sizes");
    }
    return value;
  }
}
