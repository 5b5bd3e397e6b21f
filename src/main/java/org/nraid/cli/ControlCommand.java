package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.array.api.Status;
import org.nraid.control.command.Command;
import org.nraid.control.command.ReshapeOptions;
import org.nraid.control.command.Verb;
import org.nraid.control.status.StatusReport;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Any of the control commands, sent to a mount. Its options and operands come from its verb. */
final class ControlCommand extends MountedCommand {
  private static final String FORCE = "--force";
  private static final String NO_WAIT = "--no-wait";

  private final Verb verb;

  private ControlCommand(Verb verb) {
    this.verb = verb;
  }

  static CommandSpec spec(Verb verb) {
    CommandSpec spec = CommandSpec.forAnnotatedObject(new ControlCommand(verb)).name(verb.word());
    spec.usageMessage().description(verb.summary(), details(verb));
    for (int i = 0; i < verb.operands().size(); i++) {
      spec.addPositional(
          PositionalParamSpec.builder()
              .paramLabel(verb.operands().get(i).label)
              .description(verb.operands().get(i).description)
              .type(String.class)
              .index(String.valueOf(i + 1))
              .arity(i < verb.requiredOperandCount() ? "1" : "0..1")
              .required(i < verb.requiredOperandCount())
              .build());
    }
    if (verb == Verb.RESHAPE) {
      for (ReshapeOptions.Valued option : ReshapeOptions.VALUED) {
        spec.addOption(
            OptionSpec.builder(option.name())
                .paramLabel(option.label())
                .description(option.description())
                .type(option.repeats() ? String[].class : String.class)
                .build());
      }
    }
    if (verb == Verb.SHRINK) {
      spec.addOption(flag(FORCE, "Cut off a part of a file system or partition table.").build());
    } else if (verb.operands().contains(Verb.Operand.IMAGE) || verb == Verb.RESHAPE) {
      spec.addOption(flag(FORCE, "Overwrite an image that is not blank.").build());
    }
    // Every verb takes it, so that a script can pass it to all.
    return spec.addOption(
        flag(NO_WAIT, "Return at once; the task goes on in the background.")
            .hidden(verb.taskKinds().isEmpty())
            .build());
  }

  private static OptionSpec.Builder flag(String name, String description) {
    return OptionSpec.builder(name).description(description);
  }

  private static String details(Verb verb) {
    return switch (verb) {
      case REBUILD ->
          "An image that is back at its path catches up on what it missed. One that is gone is"
              + " made again, with its old name and size, unless another is named.";
      case REPLACE -> "Extra space on a larger image grows the volume.";
      case ADD -> "No data moves: the volume grows at its end, or zones gain a parity.";
      case SPARE -> "It is remembered, and rebuilt onto when a disk that it can hold is lost.";
      case FAIL -> "The array is degraded until that slot is rebuilt.";
      case SCRUB, CHECK -> "The volume stays in use. What was never written is skipped.";
      case PAUSE, RESUME -> "A paused task keeps its place.";
      case CANCEL -> "After a cancelled rebuild, the array stays degraded.";
      case LIMIT -> "The limit counts bytes that are written or verified.";
      case GROW -> "No data moves. The new space joins the end of the volume.";
      case SHRINK ->
          "Shrink the file system first. Nothing is destroyed until a reshape or remove; until then, grow undoes it.";
      case RESHAPE ->
          "The array becomes what create would make of its disks, while the volume stays in use. 'nraid plan --from' shows the result first.";
      case REMOVE ->
          "The disks after it move up by one slot. The data must fit on the others: see shrink.";
      case UPGRADE -> "It moves no data, and cannot be undone. A new array has every feature.";
      case ACCEPT_LOSS -> "Lost blocks give EIO until they are overwritten.";
    };
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    List<String> operands = new ArrayList<>();
    for (int i = 1; parsed().hasMatchedPositional(i); i++) {
      operands.add(parsed().matchedPositionalValue(i, ""));
    }
    for (OptionSpec option : parsed().matchedOptionsSet()) {
      if (option.arity().max() > 0) {
        for (String value : option.originalStringValues()) {
          operands.addAll(List.of(option.longestName(), value));
        }
      }
    }
    Command command =
        Command.of(verb, operands, parsed().hasMatchedOption(FORCE), () -> Path.of(""));
    Mount mount = mount();
    boolean forgetsSpare = verb == Verb.REMOVE && command.slot() == null;
    if (verb.taskKinds().isEmpty() || forgetsSpare || parsed().hasMatchedOption(NO_WAIT)) {
      say(mount.send(command));
      return ExitCode.OK;
    }
    Status before = mount.report().status();
    say(mount.send(command));
    Optional<Status.LastTask> ended;
    try (TaskBar bar = new TaskBar(err())) {
      ended = bar.watching(mount).awaitKinds(verb.taskKinds(), before);
    }
    ended.map(StatusReport::outcome).ifPresent(this::say);
    return ExitCode.OK;
  }
}
