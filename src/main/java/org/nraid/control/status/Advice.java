package org.nraid.control.status;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.control.text.Text;

/** What to do next about a status. */
final class Advice {
  private Advice() {}

  static List<String> of(Status status, boolean isInUse) {
    List<String> steps = new ArrayList<>();
    if (status.stopped() != null) {
      return List.of(
          "Nothing is written any more: " + Text.oneLine(status.stopped()) + ".",
          "All that was flushed is safe. Please report the log as a bug.");
    }
    if (status.strays() != null) {
      return onStrays(status.strays());
    }
    if (status.hostFull()) {
      steps.add(
          "The file system under an image is full. Free some space there, or discard part of");
      steps.add("the volume. 'nraid unmount --force' gives up the writes that wait.");
    }
    for (Status.Member disk : status.disks()) {
      String silence =
          "Disk %d has not answered for %d s. ".formatted(disk.slot(), disk.waitingSeconds());
      if (disk.waitingSeconds() > 0 && isNeeded(status, disk)) {
        steps.add(silence + "The array needs it, and waits for it.");
      } else if (disk.waitingSeconds() > 0) {
        steps.add(silence + "It is dropped after the time-out,");
        steps.add("or at once by 'nraid fail MOUNTPOINT " + disk.slot() + "'.");
      }
    }
    addDiskSteps(status, steps);
    steps.addAll(new ShapeAdvice(status).steps());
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
    if (!steps.isEmpty() && (!isInUse || status.readOnly())) {
      steps.add(0, "Mount the array for writing before you run a command on it.");
    }
    return steps;
  }

  /** Whether one of a disk's zones has more silent disks than it can lose. */
  private static boolean isNeeded(Status status, Status.Member disk) {
    List<Integer> silent =
        status.disks().stream()
            .filter(each -> each.waitingSeconds() > 0)
            .map(Status.Member::slot)
            .toList();
    return status.zones().stream()
        .filter(zone -> zone.disks().contains(disk.slot()))
        .anyMatch(
            zone -> silent.stream().filter(zone.disks()::contains).count() > zone.tolerance());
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
    if (status.state() == Status.State.FAILED && !status.lossAccepted()) {
      steps.add("Too many disks are lost, so writes are refused. Put back what you can of");
      steps.add(disks + ", then run 'nraid rebuild MOUNTPOINT'. If they are gone for good,");
      steps.add("'nraid accept-loss MOUNTPOINT' gives up the unreadable ranges.");
      return;
    }
    if (!lost.isEmpty()) {
      steps.add("Run 'nraid rebuild MOUNTPOINT' to restore " + disks + " in place,");
      steps.add("or 'nraid rebuild MOUNTPOINT " + lost.get(0) + " IMAGE' to use another image.");
      steps.addAll(new ShapeAdvice(status).without(lost));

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

  /** How to get back an array that fails only because some images are ahead of the rest. */
  private static List<String> onStrays(Status.Strays strays) {
    String them = strays.images().size() == 1 ? "that image" : "those images";
    return List.of(
        "The array fails only because of writes that its other images lack, on",
        "  " + words(strays.images()),
        "A copy of the array may have made them. Unmount, and leave out " + them + ":",
        "  nraid mount " + words(strays.others()) + " MOUNTPOINT",
        "That gives up those writes, and keeps all from before them. Then restore each missing disk",
        "with 'nraid rebuild MOUNTPOINT SLOT IMAGE'; add --force to overwrite " + them + ".",
        "To keep those writes instead, mount " + them + " with the disks that shared them.");
  }

  private static String words(List<Path> paths) {
    return paths.stream().map(path -> forShell(path.toString())).collect(joining(" "));
  }

  private static String forShell(String path) {
    return path.matches("[\\w/.,:+=@-]+")
        ? path
        : "'" + Text.oneLine(path).replace("'", "'\\''") + "'";
  }
}
