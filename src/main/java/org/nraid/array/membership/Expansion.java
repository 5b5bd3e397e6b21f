package org.nraid.array.membership;

import java.io.IOException;
import java.util.List;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.Band;
import org.nraid.layout.Layout;
import org.nraid.layout.Reserve;
import org.nraid.layout.Step;
import org.nraid.layout.rule.Level;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.RebuildRange;

/**
 * Grows the layout, for a new disk or a larger one. New data columns start as holes. New parities
 * start as lost, and the rebuild computes them. Unused rows are cleared first, since growth that
 * was cut short, or a damaged checksum page, may have marked them as lost. It needs the commit
 * lock.
 */
public record Expansion(Core core, DiskAdmission admission) {

  public void requireAddable() throws IOException {
    core.committer().begin();
    Layout layout = core.layout();
    if (core.reshape().goal() != null) {
      throw new RefusedException(
          core.reshape().isUnderWay()
              ? "a reshape is under way; wait for it, or cancel it"
              : "a reshape has stopped; the status names the command that finishes it, which also takes --add IMAGE");
    }
    if (layout.rule().level() != Level.NRAID) {
      throw new RefusedException(
          "level %s spreads every stripe over a fixed number of disks, so a new one would move all data; use reshape --add IMAGE"
              .formatted(layout.rule().level().label()));
    }
    if (!isSettled()) {
      throw new RefusedException(
          "a disk is added only while all others are active and none is being replaced; run"
              + " rebuild and wait first");
    }
    CreateOptions.checkDiskCount(layout.diskCount() + 1);
    if (fitted().steps().size() >= Format.MAX_STEP_COUNT) {
      throw new RefusedException(
          "an array grows at most " + Format.MAX_STEP_COUNT + " times between reshapes");
    }
  }

  /** Formats a disk for the next slot, and takes it in. */
  public Device add(Disk disk) throws IOException {
    UnusedRows.clear(core);
    Layout before = fitted();
    int slot = before.diskCount();
    Device device = admission.format(disk, DiskEntry.Role.MEMBER, slot);
    Layout after = reserving(before.after(new Step(slot, stripesOf(device))));
    admission.markLost(device, newParities(after, slot, 0));
    core.committer().begin();
    if (!isSettled()) {
      throw new RefusedException("a disk was lost meanwhile; run rebuild first");
    }
    core.deviceSet().grow(after, List.of(device));
    return device;
  }

  private Layout reserving(Layout grown) {
    return Feature.RESHAPE.isIn(core.committer().features())
        ? Reserve.afterGrowth(core.layout(), grown)
        : grown;
  }

  /**
   * Takes in all the room by which the disks outgrow their slots. Where the layout that {@code
   * create} would make leaves every chunk in its place, it becomes that one, and its new room is
   * striped.
   */
  public void useAllRoom() throws IOException {
    core.members().stream().filter(Device::roomHeldBack).forEach(Device::releaseRoom);
    Layout now = core.layout();
    List<Long> stripeCounts = core.members().stream().map(this::stripesOf).toList();
    Layout anew = reserving(Layout.of(now.rule(), stripeCounts).withGaps(now.gaps()));
    if (anew.chunkCount() >= now.chunkCount()
        && now.chunkMap().differingFrom(anew.chunkMap().upTo(now.chunkCount())).isEmpty()) {
      UnusedRows.clear(core);
      core.committer().begin();
      if (isSettled()) {
        core.deviceSet().grow(anew, List.of());
        core.committer().recordGrowth();
      }
    }
    useSpareRoom();
  }

  /** Takes in the room by which the disks that a command has brought outgrow their slots. */
  void useSpareRoom() throws IOException {
    for (Device device : core.members()) {
      if (stripesOf(device) > core.layout().stripeCount(device.slot())
          && !device.roomHeldBack()
          && core.layout().rule().level() == Level.NRAID
          && isSettled()
          && fitted().steps().size() < Format.MAX_STEP_COUNT) {
        extend(device);
      }
    }
  }

  private void extend(Device device) throws IOException {
    Layout before = fitted();
    long oldEnd = before.stripeCount(device.slot());
    Layout after = reserving(before.after(new Step(device.slot(), stripesOf(device))));
    RebuildRange rebuildRange = newParities(after, device.slot(), oldEnd);
    UnusedRows.clear(core);
    // These rows are not in the layout yet, so a crash leaves them as unused as they were.
    Transaction transaction = core.transactions().forUpkeep();
    if (rebuildRange.isOpen()) {
      transaction.edit(
          device, change -> change.fillWithLost(rebuildRange.firstRow(), rebuildRange.endRow()));
      transaction.commitAndGoOn();
    }
    if (isSettled()) {
      device.beginRebuild(rebuildRange);
      core.deviceSet().grow(after, List.of());
      core.committer().recordGrowth();
      core.events().note(device + " has added its space to the array");
    }
  }

  /** The rows, from a stripe on, where a slot has become a parity of stripes that hold data. */
  private RebuildRange newParities(Layout after, int slot, long fromStripe) {
    List<Band> bands =
        after.usedBands().stream()
            .filter(band -> band.firstStripe() >= fromStripe && gainedParity(band, slot))
            .toList();
    return bands.isEmpty()
        ? RebuildRange.NONE
        : RebuildRange.of(
            core.map().firstRow(bands.get(0)), core.map().endRow(bands.get(bands.size() - 1)));
  }

  private boolean gainedParity(Band band, int slot) {
    return band.slots().contains(slot)
        && core.map().bandsAt(core.map().firstRow(band)).stream()
            .anyMatch(old -> old.parityCount() < band.parityCount());
  }

  /** The layout without the unused stripes that smaller replacements do not have. */
  private Layout fitted() {
    Layout layout = core.layout();
    for (Device device : core.members()) {
      if (stripesOf(device) < layout.stripeCount(device.slot())) {
        layout = layout.after(new Step(device.slot(), stripesOf(device)));
      }
    }
    return layout;
  }

  /** Whether the layout may grow. */
  public boolean isSettled() {
    return core.reshape().goal() == null
        && core.deviceSet().isHealthy()
        && core.deviceSet().replacements().isEmpty();
  }

  private long stripesOf(Device device) {
    return device.regions().usableRowCount() / core.map().chunkRows();
  }
}
