package org.nraid.control;

import java.util.ArrayList;
import java.util.List;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;

/** What to do next about a status. */
final class Advice {
  private Advice() {}

  static List<String> of(StatusReport report) {
    Status status = report.status();
    List<String> steps = new ArrayList<>();
    if (status.stopped() != null) {
      return List.of(
          "Nothing is written any more: " + Text.oneLine(status.stopped()) + ".",
          "All that was flushed is safe. Please report the log as a bug.");
    }
    if (status.strays() != null) {
      return StrayAdvice.of(status.strays());
    }
    if (status.hostFull()) {
      steps.add(
          "The file system under an image is full. Free some space there, or discard part of");
      steps.add("the volume. 'nraid unmount --force' gives up the writes that wait.");
    }
    for (Status.Member disk : status.disks()) {
      if (disk.waitingSeconds() > 0) {
        steps.add(
            "Disk %d has not answered for %d s. ".formatted(disk.slot(), disk.waitingSeconds())
                + (isNeeded(status, disk)
                    ? "The array needs it, and waits for it."
                    : "It is dropped after the time-out,"));
        if (!isNeeded(status, disk)) {
          steps.add("or at once by 'nraid fail MOUNTPOINT " + disk.slot() + "'.");
        }
      }
    }
    addDiskSteps(status, steps);
    steps.addAll(ShapeAdvice.of(status));
    if (status.task() != null
        && status.task().paused()
        && (status.reshape() == null || !status.reshape().waiting())) {
      steps.add("The task is paused. Run 'nraid resume MOUNTPOINT' to go on.");
    }
    Status.LastTask last = status.lastTask();
    if (last != null
        && last.kind() == Status.TaskKind.CHECK
        && last.damagedBlocks() > 0
        && status.state() != Status.State.FAILED) {
      steps.add("The check found damage. Run 'nraid scrub MOUNTPOINT' to repair it.");
    }
    if (!steps.isEmpty() && (report.pid() == null || status.readOnly())) {
      steps.add(0, "Mount the array for writing before you run a command on it.");
    }
    return steps;
  }

  /** Whether one of a disk's zones has more silent disks than it can lose. */
  private static boolean isNeeded(Status status, Status.Member disk) {
    return status.zones().stream()
        .filter(zone -> zone.disks().contains(disk.slot()))
        .anyMatch(
            zone ->
                status.disks().stream()
                        .filter(
                            other ->
                                other.waitingSeconds() > 0 && zone.disks().contains(other.slot()))
                        .count()
                    > zone.tolerance());
  }

  private static boolean isLeaving(Status status, Status.Member disk) {
    Status.Reshape reshape = status.reshape();
    return reshape != null
        && !reshape.stopped()
        && reshape.removedDisks().contains(disk.slot())
        && status.state() != Status.State.FAILED;
  }

  private static void addDiskSteps(Status status, List<String> steps) {
    List<Integer> lost = new ArrayList<>();
    for (Status.Member disk : status.disks()) {
      if (disk.state() != DiskState.ACTIVE
          && disk.state() != DiskState.REBUILDING
          && !isLeaving(status, disk)) {
        lost.add(disk.slot());
      }
    }
    String disks = (lost.size() == 1 ? "disk " : "disks ") + Text.slots(lost);
    if (status.state() == Status.State.FAILED && lost.isEmpty()) {
      steps.add("A part of the intent log is damaged on every disk, so any block may be outdated.");
      steps.add("'nraid accept-loss MOUNTPOINT' gives up those writes from before the crash.");
      return;
    }
    if (status.state() == Status.State.FAILED && !status.lossAccepted() && !lost.isEmpty()) {
      steps.add("Too many disks are lost, so writes are refused. Put back what you can of");
      steps.add(disks + ", then run 'nraid rebuild MOUNTPOINT'. If they are gone for good,");
      steps.add("'nraid accept-loss MOUNTPOINT' gives up the unreadable ranges.");
      return;
    }
    if (!lost.isEmpty()) {
      steps.add("Run 'nraid rebuild MOUNTPOINT' to restore " + disks + " in place,");
      steps.add("or 'nraid rebuild MOUNTPOINT " + lost.get(0) + " IMAGE' to use another image.");
      steps.addAll(ShapeAdvice.without(status, lost));

    } else if (status.state() == Status.State.DEGRADED && status.task() == null) {
      steps.add("Run 'nraid rebuild MOUNTPOINT' to restore the tolerance.");
      if (status.shrunkBytes() > 0) {
        steps.add(
            "Damage in the part that was shrunk away goes only with 'nraid reshape MOUNTPOINT'.");
      }
    }
    if (!status.unreadable().isEmpty()) {
      steps.add("The unreadable ranges give EIO until they are overwritten. Restore them from a");
      steps.add(lost.isEmpty() ? "backup." : "backup, after that rebuild.");
    }
  }
}
