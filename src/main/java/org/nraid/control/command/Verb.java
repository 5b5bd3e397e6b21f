package org.nraid.control.command;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.control.text.Text;

/** The control commands: the one table behind the parser, the help and the command line. */
public enum Verb {
  REBUILD(
      "Rebuild (resilver) every disk that is not active, or one slot.",
      Operand.SLOT,
      Operand.IMAGE),
  REPLACE(
      "Move a working disk to a new image, with no drop in tolerance.",
      Operand.SLOT,
      Operand.IMAGE),
  ADD("Add a disk of any size.", Operand.IMAGE),
  SPARE("Keep a hot spare, which takes a lost disk's place.", Operand.IMAGE),
  FAIL("Stop using a disk.", Operand.SLOT),
  SCRUB("Verify every checksum and all parity, and repair bit rot and other damage."),
  CHECK("Verify every checksum and all parity, and only report."),
  PAUSE("Pause the task."),
  RESUME("Resume the paused task."),
  CANCEL("Cancel the task."),
  LIMIT("Limit tasks to RATE bytes per disk each second; 0 lifts the limit.", Operand.RATE),
  ACCEPT_LOSS("Allow writes and rebuilds again after a loss past the tolerance."),
  UPGRADE("Turn on the format's newer features; older releases then refuse the array."),
  GROW("Use the space of disks that were enlarged in place, or undo a shrink."),
  SHRINK("Make the volume smaller.", Operand.SIZE),
  RESHAPE("Add and remove disks, change the tolerance or level, or restripe."),
  REMOVE("Move all data off a disk and take it out, or forget a hot spare.", Operand.DISK);

  /** The kinds of word that follow a verb. */
  public enum Operand {
    SLOT("SLOT", "A disk's number in the status."),
    IMAGE("IMAGE[:SIZE]", "A blank file or block device; with a size, a new sparse file."),
    RATE("RATE", "Bytes a second, such as 20M."),
    SIZE("SIZE", "The new size, such as 4T. It is rounded down to 4 KiB."),
    DISK("SLOT|IMAGE", "A disk's number in the status, or a hot spare's path.");

    public final String label;
    public final String description;

    Operand(String label, String description) {
      this.label = label;
      this.description = description;
    }
  }

  private final String summary;

  @SuppressWarnings("ImmutableEnumChecker") // List.of makes it immutable.
  private final List<Operand> operands;

  Verb(String summary, Operand... operands) {
    this.summary = summary;
    this.operands = List.of(operands);
  }

  public static Optional<Verb> named(String word) {
    return Stream.of(values()).filter(verb -> verb.word().equalsIgnoreCase(word)).findFirst();
  }

  public String word() {
    return Text.label(this).replace('_', '-');
  }

  public String usage() {
    return switch (this) {
      case REBUILD -> "rebuild [SLOT [IMAGE[:SIZE]]]";
      case RESHAPE -> "reshape [OPTIONS]";
      default -> word() + operands.stream().map(each -> " " + each.label).collect(joining());
    };
  }

  public String summary() {
    return summary;
  }

  public List<Operand> operands() {
    return operands;
  }

  public int requiredOperandCount() {
    return this == REBUILD ? 0 : operands().size();
  }

  /**
   * The kinds of task that the command may start. Rebuilding and replacing are one task, whose kind
   * can change as it goes: a larger replacement ends as the rebuild of its extra room.
   */
  public Set<TaskKind> taskKinds() {
    return switch (this) {
      case RESHAPE, REMOVE -> Set.of(TaskKind.RESHAPE);
      case REBUILD, REPLACE, ADD, SPARE, GROW -> Set.of(TaskKind.REBUILD, TaskKind.REPLACE);
      case SCRUB -> Set.of(TaskKind.SCRUB);
      case CHECK -> Set.of(TaskKind.CHECK);
      default -> Set.of();
    };
  }
}
