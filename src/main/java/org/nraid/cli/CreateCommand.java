package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.nraid.array.Array;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.control.command.Operands;
import org.nraid.control.plan.Plan;
import org.nraid.disk.system.Reservation;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "create",
    description = {
      "Make an array of 2 to 64 disks.",
      "If any disk is refused, nothing is made or changed."
    })
final class CreateCommand extends Subcommand {
  @Mixin private LayoutOptions layout = new LayoutOptions();

  @Option(
      names = "--force",
      description = "Overwrite images that are not blank. One that is in use is still refused.")
  private boolean force;

  @Option(
      names = "--preallocate",
      description = "Reserve the images' space now, so that their file system cannot run out.")
  private boolean preallocate;

  @Parameters(
      paramLabel = "IMAGE[:SIZE]",
      arity = "1..*",
      description =
          "The disks, from slot 0. With a size such as 500M or 4TB, a sparse file and its folder"
              + " are made. Without, a blank file or block device is taken as it is.")
  private List<String> images = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    CreateOptions blueprint = layout.blueprint(images.size(), preallocate);
    List<ImageSpec> targets = new ArrayList<>();
    for (String image : images) {
      targets.add(Operands.target(image, Path.of(""), force));
    }
    Array.create(Platform.system(), blueprint, targets);
    List<Long> sizesBytes = new ArrayList<>();
    for (ImageSpec target : targets) {
      sizesBytes.add(PlanCommand.sizeBytes(target));
    }
    // The array exists now, so a closed standard output must not make this look failed.
    say("Created an array of " + targets.size() + " disks.");
    ("\n" + new Plan(blueprint, sizesBytes).text()).lines().forEach(this::say);
    if (preallocate) {
      warnOfLimits(targets);
    }
    return ExitCode.OK;
  }

  private void warnOfLimits(List<ImageSpec> targets) throws IOException {
    Map<String, List<String>> pathsByLimit = new LinkedHashMap<>();
    for (ImageSpec target : targets) {
      Reservation.limitOf(target.path())
          .map(limit -> pathsByLimit.computeIfAbsent(limit, key -> new ArrayList<>()))
          .ifPresent(paths -> paths.add(target.path().toString()));
    }
    pathsByLimit.forEach((limit, paths) -> warn(String.join(", ", paths) + ": " + limit));
  }
}
