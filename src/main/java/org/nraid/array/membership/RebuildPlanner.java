package org.nraid.array.membership;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.assembly.PendingImage;
import org.nraid.array.commit.Core;
import org.nraid.array.state.Device;
import org.nraid.array.volume.LogRecovery;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.label.Label;

/**
 * One {@code rebuild} command. For each lost disk it takes the cheapest way that is certain: an
 * image that missed nothing just rejoins, one that is in step catches up, and any other is
 * formatted and gets every row. It needs the commit lock.
 */
public final class RebuildPlanner {
  /** A lost disk, the image for it, and the link to that image if it is in step. */
  private record Plan(
      Device lost,
      PendingImage image,
      Device.@Nullable Link link,
      long imageSeq,
      ImageSpec given) {}

  private final Core core;
  private final DiskAdmission admission;

  private final LogRecovery logRecovery;

  /** The plans whose images are still to be taken or abandoned. */
  private final List<Plan> plans = new ArrayList<>();

  private final List<String> replies = new ArrayList<>();

  public RebuildPlanner(Core core, DiskAdmission admission, LogRecovery logRecovery) {
    this.core = core;
    this.logRecovery = logRecovery;
    this.admission = admission;
  }

  /** Restores members, each onto its own path or onto the target; returns what it did for each. */
  public List<String> run(List<Device> members, @Nullable ImageSpec target) throws IOException {
    try {
      List<IOException> obstacles = new ArrayList<>();
      Map<Long, Path> renamed =
          target != null ? Map.of() : core.locks().unlocked(() -> admission.findRenamed(members));
      for (Device member : members) {
        try {
          if (!member.isLinked() || target != null) {
            core.locks()
                .unlocked(
                    () -> plan(member, target, renamed.getOrDefault(member.id(), member.path())));
          }
        } catch (IOException e) {
          obstacles.add(e);
        }
      }
      // These come first, whatever else is wrong: they may be all that a failed array needs.
      for (Plan plan : List.copyOf(plans)) {
        if (plan.link() != null && plan.lost().missedSeq() == 0) {
          link(plan, plan.link());
          replies.add(plan.lost() + " is back, and has missed nothing");
        }
      }
      logRecovery.run();
      if (core.deviceSet().isFailed() && target == null) {
        // The reply then asks for the disks that are gone, but one that is there only needs to be
        // named.
        obstacles.removeIf(obstacle -> !(obstacle instanceof UnnamedDiskException));
      }
      if (!obstacles.isEmpty()) {
        IOException obstacle = obstacles.get(0);
        throw replies.isEmpty()
            ? obstacle
            : new RefusedException(String.join("; ", replies) + "; but " + obstacle.getMessage());
      }
      if (core.deviceSet().isFailed()) {
        return stillFailed(members.size() == 1);
      }
      core.committer().begin();
      carryOut(members);
      return replies;
    } finally {
      plans.forEach(plan -> plan.image().abandon());
    }
  }

  /** A disk that is back is good news even if it is not enough, and no reason to accept a loss. */
  private List<String> stillFailed(boolean isAllThatWasAsked) throws RefusedException {
    if (replies.isEmpty()) {
      throw new RefusedException(
          "too many disks are lost to rebuild; put one back and run rebuild, or run accept-loss");
    }
    List<String> needed =
        core.members().stream()
            .filter(member -> !member.isLinked() && member.missedSeq() == 0)
            .map(Device::toString)
            .toList();
    replies.add(
        "the array is still failed, and needs more of these back: " + String.join(", ", needed));
    if (!isAllThatWasAsked) {
      throw new RefusedException(String.join("; ", replies));
    }
    return replies;
  }

  /** This reads much of an image that seems blank, so it runs without the commit lock. */
  private boolean plan(Device lost, @Nullable ImageSpec named, Path path) throws IOException {
    ImageSpec given = named != null ? named : ImageSpec.existing(path);
    admission.requireAnswered(lost, given.path());
    if (named == null) {
      admission.requireNoOriginal(lost, path);
    }
    Disk wiped = lost.images().takeWiped(given.path());
    boolean ruined = wiped != null;
    ImageSpec target = admission.sizedLike(lost, given);
    PendingImage image =
        wiped != null ? new PendingImage(core.host(), target, wiped) : admission.open(target);
    try {
      Disk disk = image.disk();
      Label label = image.label(List.of(lost.sizeBytes()));
      Device.Link link = null;
      if (disk != null && label != null && mayBeInStep(lost, image, label)) {
        link = admission.openInStep(lost, disk, label);
      }
      if (link == null) {
        image.requireNoOtherFormat();
        if (named == null && label == null && !ruined) {
          admission.requireSamePlace(lost, image);
        }
        boolean ours = (ruined && label == null) || admission.requireExpendable(image, lost);
        if (ours || image.sizeBytes() == 0) {
          image.restoreSize(lost.sizeBytes());
        }
        admission.requireFit(image, core.map().usedRows(lost.slot()), lost);
      } else {
        admission.requireListable(target.path(), lost);
      }
      plans.add(new Plan(lost, image, link, label == null ? 0 : label.newest().seq(), given));
      return true;
    } catch (IOException e) {
      image.abandon();
      throw e;
    }
  }

  private static boolean mayBeInStep(Device lost, PendingImage image, Label label) {
    return !lost.isLinked()
        && label.diskId() == lost.id()
        && !image.target().force()
        && image.target().sizeBytes().orElse(lost.sizeBytes()) == lost.sizeBytes();
  }

  private void carryOut(List<Device> members) throws IOException {
    for (Plan plan : plans) {
      plan.image().make();
    }
    // Before any new image joins: it would testify that everything has changed.
    for (Plan plan : List.copyOf(plans)) {
      if (plan.link() != null) {
        catchUp(plan, plan.link());
      }
    }
    for (Plan plan : List.copyOf(plans)) {
      renew(plan);
    }
    for (Device member : members) {
      if (member.isLinked() && member.rebuildRange().halted()) {
        member.haltRebuild(false);
        replies.add(member + " goes on from where its rebuild stopped");
      }
    }
    core.committer().record();
  }

  private void link(Plan plan, Device.Link link) {
    plans.remove(plan);
    plan.lost().join(link);
    core.committer().welcome(plan.imageSeq());
    core.unreadableBlocks().clear();
  }

  private void catchUp(Plan plan, Device.Link link) throws IOException {
    Device device = plan.lost();
    link(plan, link);
    try {
      new Resync(core, device).mark();
    } finally {
      if (device.missedSeq() != 0) {
        core.deviceSet().drop(device, DiskState.STALE, "it could not start to catch up");
      }
    }
    if (!device.isLinked()) {
      throw new RefusedException(device + " cannot be written; rebuild onto another image");
    }
    replies.add(device + " is catching up");
  }

  private void renew(Plan plan) throws IOException {
    Device lost = plan.lost();
    Disk disk = core.locks().unlocked(() -> plan.image().acquire(core.header().preallocated()));
    core.committer().begin();
    if (lost.isLinked() && core.slotTable().needs(lost)) {
      throw new RefusedException(lost + " holds data that the others lack; use replace");
    }
    Device device = admission.format(disk, DiskEntry.Role.MEMBER, lost.slot());
    DiskAdmission.inheritRoom(device, lost, plan.given());
    admission.markLost(device, RebuildRange.of(0, core.map().usedRows(lost.slot())));
    plans.remove(plan);
    core.deviceSet().exchange(lost, device);
    lost.close();
    replies.add("rebuilding " + device);
  }
}
