package org.nraid.array;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.assembly.PendingImage;
import org.nraid.array.commit.Core;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.membership.Expansion;
import org.nraid.array.membership.RebuildPlanner;
import org.nraid.array.state.Device;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.LogRecovery;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.RebuildRange;

/** The commands that change which disks the array has. They need the commit lock. */
record DiskCommands(
    Core core,
    TaskScheduler tasks,
    DiskAdmission admission,
    Expansion expansion,
    LogRecovery logRecovery) {
  private interface Enlist {
    Device into(Disk disk) throws IOException;
  }

  String rebuildAll() throws IOException {
    List<Device> members =
        core.members().stream()
            .filter(
                member -> core.deviceSet().isFailed() || !core.reshape().isLeaving(member.slot()))
            .toList();
    boolean areAll = members.size() == core.members().size();
    return rebuild(
        members, null, areAll ? "every disk is active" : "every disk that stays is active");
  }

  String rebuild(int slot, @Nullable ImageSpec target) throws IOException {
    Device member = member(slot);
    if (target != null && core.slotTable().stateOf(member) == DiskState.ACTIVE) {
      throw new RefusedException(member + " is active; use replace, or fail it first");
    }
    if (target != null && member.isLinked() && core.slotTable().needs(member)) {
      throw new RefusedException(member + " holds data that the others lack; use replace");
    }
    return rebuild(List.of(member), target, member + " is active");
  }

  private String rebuild(List<Device> members, @Nullable ImageSpec target, String otherwise)
      throws IOException {
    List<String> replies =
        new ArrayList<>(new RebuildPlanner(core, admission, logRecovery).run(members, target));
    if (core.deviceSet().isFailed()) {
      return String.join("; ", replies);
    }
    if (tasks.mendExposed()) {
      replies.add("restoring the redundancy of the exposed data");
    }
    if (replies.isEmpty()) {
      boolean running = members.stream().anyMatch(Device::isTarget);
      return running ? "a rebuild is already under way" : "nothing to rebuild: " + otherwise;
    }
    tasks.startRebuild(TaskKind.REBUILD);
    return String.join("; ", replies);
  }

  String replace(int slot, ImageSpec target) throws IOException {
    Device old = member(slot);
    if (old.readable() == null) {
      return rebuild(slot, target);
    }
    core.committer().begin();
    if (core.reshape().isLeaving(slot)) {
      throw new RefusedException(old + " is being removed; wait, or cancel that");
    }
    if (core.deviceSet().replacement(slot) != null) {
      throw new RefusedException(old + " is already being replaced; wait, or cancel that");
    }
    long rows = core.map().usedRows(slot);
    Device replacement =
        take(
            admission.sizedLike(old, target),
            rows,
            disk -> {
              Device device = admission.format(disk, DiskEntry.Role.REPLACEMENT, slot);
              DiskAdmission.inheritRoom(device, old, target);
              admission.markLost(device, RebuildRange.of(0, rows));
              core.deviceSet().exchange(null, device);
              return device;
            });
    core.committer().record();
    tasks.startRebuild(TaskKind.REPLACE);
    return "copying " + old + " to " + replacement.path();
  }

  String add(ImageSpec target) throws IOException {

    expansion.requireAddable();
    long before = core.map().blockCount();
    Device device = take(target, 0, expansion::add);
    core.committer().recordGrowth();
    long gained = (core.map().blockCount() - before) * Format.BLOCK_BYTES;
    String reply = "added " + device + "; the volume gains " + gained + " bytes";
    if (device.rebuildRange().isOpen()) {
      tasks.startRebuild(TaskKind.REBUILD);
      return reply + ", and a new parity is being computed";
    }
    return reply;
  }

  String spare(ImageSpec target) throws IOException {
    core.committer().begin();
    for (Device spare : core.deviceSet().spares()) {
      if (spare.isAt(target.path())) {
        throw new RefusedException(target.path() + " is in use as " + spare);
      }
    }
    long rows =
        core.members().stream().mapToLong(m -> core.map().usedRows(m.slot())).min().orElse(0);
    Device spare =
        take(
            target,
            rows,
            disk -> {
              // A spare that was at this path, and is gone, is forgotten.
              Device former =
                  core.deviceSet().spares().stream()
                      .filter(other -> other.path().equals(disk.path()))
                      .findFirst()
                      .orElse(null);
              Device device = admission.format(disk, DiskEntry.Role.SPARE, 0);
              core.deviceSet().exchange(former, device);
              return device;
            });
    core.committer().record();
    return "keeping " + spare.path() + " as a hot spare";
  }

  String removeSpare(Path path) throws IOException {
    core.committer().begin();
    Device device =
        core.deviceSet().all().stream()
            .filter(each -> each.isAt(path) || each.path().normalize().equals(path.normalize()))
            .findFirst()
            .orElseThrow(
                () ->
                    new RefusedException(
                        path + " is no hot spare of this array; the status lists them"));
    if (!device.isSpare()) {
      throw new RefusedException(
          path + " is " + device + ", not a hot spare; use remove " + device.slot());
    }
    core.deviceSet().exchange(device, null);
    try {
      core.committer().record();
      admission.erase(device);
    } finally {
      device.close();
    }
    return "forgot " + device;
  }

  /** Checks a target, and has it formatted and listed; or else leaves nothing behind. */
  private Device take(ImageSpec target, long rowCount, Enlist enlist) throws IOException {
    PendingImage image = admission.open(target);
    try {
      admission.requireFit(image, rowCount, null);
      Disk disk =
          core.locks()
              .unlocked(
                  () -> {
                    admission.requireExpendable(image, null);
                    return image.acquire(core.header().preallocated());
                  });
      core.committer().begin();
      return enlist.into(disk);
    } catch (IOException e) {
      image.abandon();
      throw e;
    }
  }

  /** Takes no lock: whoever holds one may be waiting for this very disk. */
  String fail(int slot) throws IOException {
    Device member = member(slot);
    if (!member.isLinked()) {
      return member + " is already out of use";
    }
    core.deviceSet().drop(member, DiskState.FAILED, "it was failed by command");
    return member + " is failed" + (core.deviceSet().isFailed() ? ", and with it the array" : "");
  }

  String upgrade() throws IOException {
    if (core.committer().features() == Feature.ALL) {
      return "the array already has every feature of this release";
    }
    core.committer().upgrade();
    return "upgraded to "
        + String.join(", ", Feature.namesOf(Feature.ALL))
        + "; older releases can no longer open the array";
  }

  String acceptLoss() throws IOException {
    if (core.deviceSet().isLogInDoubt() && !core.deviceSet().writable().isEmpty()) {
      logRecovery.acceptLostRounds();
      core.deviceSet().acceptLoss();
      core.committer().record();
      return "loss accepted; writes from the seconds before the crash may read as their old values, so"
          + " check the file system, and run rebuild";
    }
    if (core.deviceSet().isLossAccepted()) {
      return "the loss is already accepted";
    }
    if (!core.deviceSet().isFailed()) {
      throw new RefusedException("the array has not failed, so there is no loss to accept");
    }
    if (core.deviceSet().writable().isEmpty()) {
      throw new RefusedException("no disk is left; put one back and run rebuild");
    }
    core.deviceSet().acceptLoss();
    core.committer().record();
    return "loss accepted; run rebuild, and restore the unreadable ranges from a backup";
  }

  Device member(int slot) throws RefusedException {
    return core.slotTable().member(slot);
  }
}
