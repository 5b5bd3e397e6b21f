package org.nraid.control.status;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.control.command.ReshapeOptions;
import org.nraid.control.text.Sizes;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Scheme;

/**
 * What to do next about an array's shape. It names a command only where the array would take it, or
 * would answer with the shrink that must come first.
 */
record ShapeAdvice(Status status) {
  List<String> steps() {
    Status.Reshape reshape = status.reshape();
    if (reshape == null) {
      return onRoom();
    }
    if (!reshape.stopped()) {
      return reshape.waiting()
          ? List.of("The reshape waits for that rebuild, and then goes on by itself.")
          : List.of();
    }
    return List.of(
        "A reshape has stopped, with "
            + Sizes.format(reshape.leftBytes())
            + " of the volume left to move.",
        canReshape(reshape.removedDisks()::contains)
            ? command(reshape.rule(), reshape.removedDisks())
                + " finishes it; any other may start too."
            : "It can go on once its disks are active and no range is unreadable.");
  }

  private boolean canReshape(IntPredicate isRemoved) {
    return status.state() != Status.State.FAILED
        && status.unreadable().isEmpty()
        && status.disks().stream()
            .allMatch(
                disk ->
                    disk.replacement() == null
                        && (disk.state() == DiskState.ACTIVE || isRemoved.test(disk.slot())));
  }

  private static String command(Rule rule, List<Integer> removed) {
    return "'nraid reshape MOUNTPOINT"
        + new ReshapeOptions(new ReshapeRequest(rule, List.of(), removed), false).line()
        + "'";
  }

  /** How to restore redundancy with no new disk in place of the lost ones. */
  List<String> without(List<Integer> lostSlots) {
    Status.Reshape reshape = status.reshape();
    boolean isUnderWay = reshape != null && !reshape.stopped();
    List<Integer> leaving = reshape != null && isUnderWay ? reshape.removedDisks() : List.of();
    List<Integer> removed =
        status.disks().stream()
            .filter(
                disk ->
                    lostSlots.contains(disk.slot())
                        || (leaving.contains(disk.slot()) && disk.state() != DiskState.ACTIVE))
            .map(Status.Member::slot)
            .toList();
    int leftCount = status.disks().size() - removed.size();
    if (leftCount < 2 || !canReshape(removed::contains) || (isUnderWay && !isRunning())) {
      return List.of();
    }
    List<String> steps = new ArrayList<>();
    if (isUnderWay) {
      steps.add(
          "If you have no new disk, 'nraid cancel MOUNTPOINT' stops the reshape. After that,");
    } else if (status.features().isEmpty()) {
      steps.add("If you have no new disk, run 'nraid upgrade MOUNTPOINT'. After that,");
    } else {
      steps.add("If you have no new disk,");
    }
    boolean keepsRule = status.rule().fits(leftCount);
    steps.add(
        (keepsRule && removed.size() == 1
                ? "'nraid remove MOUNTPOINT " + removed.get(0) + "'"
                : command(keepsRule ? status.rule() : Rule.DEFAULT, removed))
            + " restores redundancy on the others.");
    steps.add("It says if the volume must be shrunk first.");
    return steps;
  }

  /** Or else {@code cancel} would stop another task. */
  private boolean isRunning() {
    return status.task() != null && status.task().kind() == Status.TaskKind.RESHAPE;
  }

  private List<String> onRoom() {
    List<String> steps = new ArrayList<>();
    boolean hasUnused = status.disks().stream().anyMatch(disk -> disk.unusedBytes() > 0);
    boolean isSettled =
        status.state() == Status.State.HEALTHY
            && status.disks().stream().allMatch(disk -> disk.replacement() == null);

    boolean canGrow = status.state() != Status.State.FAILED && (isSettled || !hasUnused);
    if (status.shrunkBytes() > 0) {
      steps.add(
          "The volume was shrunk by "
              + Sizes.format(status.shrunkBytes())
              + (canGrow ? ". 'nraid grow MOUNTPOINT' undoes that." : "."));
    }
    if (hasUnused && canGrow) {
      steps.add(
          "Some disks have more space than the array uses. 'nraid grow MOUNTPOINT' takes it.");
      if (status.features().isEmpty()) {
        steps.add("For a disk that was enlarged in place, 'nraid upgrade MOUNTPOINT' comes first.");
      }
    }
    return steps;
  }

  /** For a default layout whose zones differ: how the weakest could be as safe as the best. */
  List<String> onTolerance() {
    boolean isMixed =
        status.zones().stream().anyMatch(zone -> zone.scheme() == Scheme.DUAL_PARITY)
            && status.zones().stream().anyMatch(zone -> zone.scheme() != Scheme.DUAL_PARITY);
    if (!isMixed
        || !status.rule().isDefault()
        || status.reshape() != null
        || status.state() != Status.State.HEALTHY) {
      return List.of();
    }
    long sizeBytes;
    try {
      sizeBytes =
          new CreateOptions(new Rule(Level.NRAID, 2), status.chunkBytes(), false)
                  .layout(status.disks().stream().map(Status.Member::sizeBytes).toList())
                  .chunkCount()
              * status.chunkBytes();
    } catch (RefusedException e) {
      return List.of();
    }
    long cost = Math.max(0, status.sizeBytes() + status.shrunkBytes() - sizeBytes);
    return List.of(
        "With --tolerate 2 the array would survive any two lost disks. That costs "
            + Sizes.format(cost),
        "of capacity, and leaves "
            + Sizes.format(sizeBytes)
            + ". 'nraid plan --from MOUNTPOINT --tolerate 2' shows how.");
  }
}
