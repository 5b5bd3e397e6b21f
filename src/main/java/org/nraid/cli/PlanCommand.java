package org.nraid.cli;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.control.command.Operands;
import org.nraid.control.command.ReshapeOptions;
import org.nraid.control.command.Verb;
import org.nraid.control.plan.Plan;
import org.nraid.control.plan.ReshapePlan;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Inode;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "plan",
    customSynopsis = {
      "nraid plan [--json] [LAYOUT OPTIONS] SIZE|IMAGE...",
      "       nraid plan [--json] --from MOUNTPOINT [--tolerate N | --level L]",
      "                  [--add SIZE]... [--remove SLOT]..."
    },
    description = {
      "Show the capacity and zones of an array, and which losses it survives.",
      "With --from, show what a reshape would make of a mounted array. Nothing is written."
    })
final class PlanCommand extends Subcommand {

  @Mixin private LayoutOptions layout = new LayoutOptions();

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Option(
      names = "--from",
      paramLabel = "MOUNTPOINT",
      description = "Start from this mounted array.")
  private @Nullable Path from;

  @Option(names = "--add", paramLabel = "SIZE|IMAGE", description = "With --from: add such a disk.")
  private List<String> added = new ArrayList<>();

  @Option(names = "--remove", paramLabel = "SLOT", description = "With --from: take this disk out.")
  private List<Integer> removed = new ArrayList<>();

  @Parameters(
      paramLabel = "SIZE|IMAGE",
      arity = "0..*",
      description = "The disks: sizes such as 500M or 4TB, or files or block devices.")
  private List<String> disks = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    if (from != null && disks.isEmpty()) {
      return planReshape(from);
    }
    if (from != null || disks.isEmpty() || !added.isEmpty() || !removed.isEmpty()) {
      throw new SyntaxException(
          "give either the SIZE or IMAGE of each disk, or --from MOUNTPOINT with --add and --remove");
    }
    List<Long> sizesBytes = new ArrayList<>();
    for (String disk : disks) {
      sizesBytes.add(sizeBytes(disk));
    }
    Plan plan = new Plan(layout.blueprint(disks.size(), false), sizesBytes);
    print(json ? plan.json() : plan.text());
    return ExitCode.OK;
  }

  private int planReshape(Path point) throws IOException {
    List<ImageSpec> targets = new ArrayList<>();
    for (String disk : added) {
      targets.add(ImageSpec.sized(point.resolve("new"), sizeBytes(disk)));
    }
    ReshapeOptions options =
        new ReshapeOptions(new ReshapeRequest(layout.newRule(), targets, removed), true);
    Mount mount = Mount.at(point);
    ReshapePlan plan =
        ReshapePlan.of(
            mount.report().status(),
            mount.send(
                new org.nraid.control.command.Command(
                    Verb.RESHAPE, null, null, null, options, false)));
    print(json ? plan.json() : plan.text());
    return ExitCode.OK;
  }

  private static long sizeBytes(String disk) throws IOException {
    if (Sizes.isSize(disk)) {
      return Sizes.parse(disk);
    }
    ImageSpec target = Operands.target(disk, Path.of(""), false);
    if (target.sizeBytes().isEmpty() && !Files.exists(target.path())) {
      throw new SyntaxException("'" + disk + "' is neither a file nor a size such as 64M or 4TB");
    }
    return sizeBytes(target);
  }

  /** The size that a target has, or is to get. */
  static long sizeBytes(ImageSpec target) throws IOException {
    if (target.sizeBytes().isPresent()) {
      return target.sizeBytes().getAsLong();
    }
    // Opening a named pipe would block.
    if (!Inode.isBlockDevice(target.path()) && !Files.isRegularFile(target.path())) {
      throw new RefusedException(target.path() + " is neither a file nor a block device");
    }
    try (FileChannel disk = FileChannel.open(target.path())) {
      return disk.size();
    }
  }
}
