package org.nraid.array.reshape;

import static java.util.Objects.requireNonNull;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapePreview;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.assembly.PendingImage;
import org.nraid.array.commit.Core;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.repair.UnreadableRanges;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.array.volume.WriteBack;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.BlockMap;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Planner;
import org.nraid.layout.rule.Placement;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Feature;
import org.nraid.store.header.DiskEntry;

/** Starts and previews reshapes. It needs the admission lock, and then the commit lock. */
public record Reshaper(Core core, DiskAdmission admission, Resizer resizer, WriteBack writeBack) {
  private static final int SAMPLED_LEAVES = 64;

  /**
   * Refuses a request that cannot work before anything is written.
   *
   * @param queueTask runs just before the header that starts it
   */
  public String start(ReshapeRequest request, Runnable queueTask) throws IOException {
    core.committer()
        .require(Feature.RESHAPE, request.removed().isEmpty() ? "a reshape" : "removing a disk");
    requireReady(request);
    List<PendingImage> images = new ArrayList<>();
    try {
      for (ImageSpec target : request.added()) {
        PendingImage.requireNotAmong(images, target);
        images.add(admission.open(target));
        admission.requireFit(images.get(images.size() - 1), 0, null);
      }
      core.members().forEach(Device::remeasure);
      List<Long> sizes = images.stream().map(PendingImage::sizeBytes).toList();
      Proposal proposal = new Proposal(core.slotTable(), request, sizes);
      Planner.Plan plan = core.locks().unlocked(() -> check(proposal, images));
      Goal goal = plan.goal();
      boolean preallocates = core.header().preallocated();
      List<Disk> disks = core.locks().unlocked(() -> PendingImage.acquire(images, preallocates));
      resizer.enlarge(
          core.members().stream().filter(each -> goal.slots().contains(each.slot())).toList());
      requireReady(request);
      enlist(plan, disks);
    } catch (IOException e) {
      images.forEach(PendingImage::abandon);
      throw e;
    }
    queueTask.run();
    core.committer().recordGrowth();
    Goal goal = requireNonNull(core.reshape().goal());
    return "reshaping to %d disks; the volume will have %d bytes"
        .formatted(goal.slots().size(), goal.layout().chunkCount() * chunkBytes());
  }

  private void requireReady(ReshapeRequest request) throws IOException {
    core.committer().begin();
    if (core.reshape().isUnderWay()) {
      throw new RefusedException("a reshape is already under way; wait for it, or cancel it");
    }
    if (!new UnreadableRanges(core.deviceSet(), core.unreadableBlocks()).ranges().isEmpty()) {
      throw new RefusedException(
          "unreadable blocks cannot be moved; " + UnreadableRanges.cure(core.deviceSet()));
    }
    for (Device member : core.members()) {
      if (core.deviceSet().replacement(member.slot()) != null) {
        throw new RefusedException(member + " is being replaced; wait for that, or cancel it");
      }
      if (core.slotTable().stateOf(member) != DiskState.ACTIVE
          && !request.removed().contains(member.slot())) {
        throw new RefusedException(
            "%s is %s; run rebuild and wait first, or give --remove %d to reshape"
                .formatted(member, member.state().name().toLowerCase(Locale.ROOT), member.slot()));
      }
    }
  }

  private Planner.Plan check(Proposal proposal, List<PendingImage> images) throws IOException {
    Planner.Plan plan = plan(proposal);
    long chunkCount = plan.chunkCount();
    if (chunkCount < core.map().chunkCount()) {
      throw new RefusedException(
          "%s; make its file system at most %d bytes, and then run shrink %<d%s"
              .formatted(
                  proposal.fits()
                      ? "the volume needs free space to move through"
                      : "the volume would not fit on those disks",
                  chunkCount * chunkBytes(),
                  proposal.fits() ? ", or bring more space with --add IMAGE" : ""));
    }

    for (PendingImage image : images) {
      admission.requireExpendable(image, null);
    }
    return plan;
  }

  private Planner.Plan plan(Proposal proposal) throws RefusedException {
    return proposal.plan(core.locks().look(this::isBlank));
  }

  /** Whether the disks and the cache hold no block, so that every layout reads the same. */
  private boolean isBlank() {
    return writeBack.isEmpty() && core.members().stream().allMatch(this::hasOnlyHoles);
  }

  private boolean hasOnlyHoles(Device member) {
    return core.next(member.slot(), BlockKind.NOT_HOLE, 0, member.rowCount()) == member.rowCount();
  }

  private void enlist(Planner.Plan plan, List<Disk> disks) throws IOException {
    Goal goal = plan.goal();
    List<Device> members = new ArrayList<>(core.members());
    List<Device> added = new ArrayList<>();
    for (Disk disk : disks) {
      added.add(admission.format(disk, DiskEntry.Role.MEMBER, members.size() + added.size()));
    }
    members.addAll(added);
    core.committer().begin();
    BlockMap map = core.map();
    Layout start = goal.start(map.layout(), map.chunkCount(), members.size());
    if (plan.needsBlankVolume()) {
      start = atHome(start, goal);
    }
    for (Device member : members) {
      if (member.rowCount() < start.usedStripeCount(member.slot()) * map.chunkRows()) {
        throw new RefusedException(member + " was lost meanwhile; run rebuild first");
      }
    }
    for (Device member : members) {
      boolean stays = goal.slots().contains(member.slot());
      // An added disk whose new parity was cancelled gets it first. Rebuilding a disk that is to be
      // emptied would only delay that.
      if (stays ? member.isLinked() && member.rebuildRange().halted() : member.isTarget()) {
        member.haltRebuild(!stays);
      }
    }
    BlockMap first = map.on(start);
    List<Device> all = Stream.concat(core.deviceSet().all().stream(), added.stream()).toList();
    Runnable change = () -> core.deviceSet().change(first, core.reshape().toward(goal), all);
    if (plan.needsBlankVolume()) {
      core.committer().rearrange(change);
    } else {
      change.run();
    }

    core.unreadableBlocks().clear();
  }

  private Layout atHome(Layout start, Goal goal) throws IOException {
    writeBack.emptyLog();
    if (!isBlank()) {
      throw new RefusedException("the volume was written meanwhile; give the command again");
    }
    return start.listing(start.firstStripeCounts(), goal.chunkMap(start.chunkCount()));
  }

  private long chunkBytes() {
    return (long) core.map().chunkRows() * BLOCK_BYTES;
  }

  /** Needs no lock. Each new disk must have a size. */
  public ReshapePreview preview(ReshapeRequest request) throws IOException {
    List<Long> added = new ArrayList<>();
    for (ImageSpec target : request.added()) {
      long sizeBytes =
          target
              .sizeBytes()
              .orElseThrow(
                  () -> new RefusedException("a dry run takes each new disk as IMAGE:SIZE"));
      CreateOptions.checkSize("a new disk", sizeBytes);
      added.add(sizeBytes);
    }
    core.members().forEach(Device::remeasure);
    SlotTable slotTable = core.slotTable();
    Proposal proposal = new Proposal(slotTable, request, added);
    Planner.Plan plan = plan(proposal);
    long chunkCount = plan.chunkCount();
    Goal goal = plan.goal();
    List<Long> diskBytes =
        Stream.concat(slotTable.members().stream().map(Device::largestBytes), added.stream())
            .toList();
    Layout layout = goal.layout();
    ChunkMap now = slotTable.map().layout().chunkMap();
    List<ChunkRun> moving = now.differingFrom(goal.chunkMap(chunkCount), ChunkRun::staysIn);
    return new ReshapePreview(
        layout.rule(),
        goal.slots().stream().map(diskBytes::get).toList(),
        layout.chunkCount() * chunkBytes(),
        layout.tolerance(),
        layout.zones().stream().map(zone -> Status.Zone.of(zone, chunkBytes())).toList(),
        chunkCount < slotTable.map().chunkCount() ? (Long) (chunkCount * chunkBytes()) : null,
        moving.stream().mapToLong(run -> core.locks().look(() -> dataBytes(slotTable, run))).sum());
  }

  private long dataBytes(SlotTable slotTable, ChunkRun run) {
    Placement placement = run.striping().placements().get(0);
    int gained = run.firstLane() - (placement.dataCount() - placement.laterDataSlots().size());
    List<Integer> slots =
        gained >= 0 ? List.of(placement.laterDataSlots().get(gained)) : placement.firstSlots();
    int chunkRows = slotTable.map().chunkRows();
    Interval rows = run.stripes().times(chunkRows);
    double rowCount =
        slots.stream()
            .map(slot -> slotTable.members().get(slot).readable())
            .filter(Objects::nonNull)
            .mapToLong(store -> store.tree().estimateData(rows, SAMPLED_LEAVES))
            .average()
            .orElse((double) rows.length());
    return Math.min(run.chunkCount() * chunkRows, Math.round(rowCount) * run.laneCount())
        * BLOCK_BYTES;
  }
}
