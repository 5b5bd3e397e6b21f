package org.nraid.array.state;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.RefusedException;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Band;
import org.nraid.layout.BlockMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Extent;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.header.ReshapeState;

/**
 * The layout and the disks in its slots, at one moment. It changes as a whole, so that whoever
 * holds one never meets a slot that has no disk.
 */
public record SlotTable(
    BlockMap map,
    ReshapeState reshape,
    List<Device> all,
    List<Device> members,
    Map<Integer, Device> replacements) {
  static SlotTable of(BlockMap map, ReshapeState reshape, List<Device> devices) {
    Device[] members = new Device[map.layout().diskCount()];
    Map<Integer, Device> replacements = new HashMap<>();
    for (Device device : devices) {
      if (device.isMember()) {
        Invariant.check(members[device.slot()] == null, "a slot has one member");
        members[device.slot()] = device;
      } else if (device.role() == DiskEntry.Role.REPLACEMENT) {
        replacements.put(device.slot(), device);
      }
    }
    return new SlotTable(map, reshape, List.copyOf(devices), List.of(members), replacements);
  }

  /** The member in a slot that a user has named. */
  public Device member(int slot) throws RefusedException {
    if (slot < 0 || slot >= members.size()) {
      throw new RefusedException(
          "there is no slot " + slot + "; the slots are 0 to " + (members.size() - 1));
    }
    return members.get(slot);
  }

  /** The same after a commit that has moved chunks. */
  public SlotTable after(Layout moved, long seq) {
    return new SlotTable(map.on(moved), reshape.movedAt(seq), all, members, replacements);
  }

  /** How many more of a band's disks can be lost; negative when it has lost too many. */
  public int margin(Band band) {
    long wholeCount =
        band.slots().stream().filter(slot -> hasWhole(members.get(slot), band)).count();
    return (int) wholeCount - band.dataCount();
  }

  /** That of the weakest band of a layout on these slots. */
  public int margin(Layout layout) {
    return layout.usedBands().stream().mapToInt(this::margin).min().orElseThrow();
  }

  private boolean hasWhole(Device member, Band band) {
    return member.readable() != null && !lacksPartOf(member, band);
  }

  private boolean lacksPartOf(Device member, Band band) {
    return member.rebuildRange().overlaps(map.firstRow(band), map.endRow(band));
  }

  /** Whether a member has a band whole that could not do without it. */
  public boolean needs(Device member) {
    return map.layout().usedBands().stream()
        .anyMatch(
            band ->
                band.slots().contains(member.slot())
                    && margin(band) <= 0
                    && !lacksPartOf(member, band));
  }

  /** Whether all these disks are still being filled, and the array can do without them. */
  public boolean areMereTargets(List<Device> devices) {
    return canDoWithout(devices)
        && devices.stream()
            .allMatch(
                device ->
                    device.missedSeq() != 0
                        || (device.rebuildRange().isOpen() && !lacksOnlyParity(device)));
  }

  /** Whether the array would still take writes with all these disks gone. */
  public boolean canDoWithout(List<Device> devices) {
    return devices.stream().noneMatch(members::contains)
        || map.layout().usedBands().stream()
            .allMatch(
                band ->
                    margin(band)
                        >= band.slots().stream()
                            .map(members::get)
                            .filter(member -> devices.contains(member) && hasWhole(member, band))
                            .count());
  }

  /**
   * A member's state as users see it. An added disk that lacks only its new parity is not stale:
   * its data is current, and in use.
   */
  public DiskState stateOf(Device member) {
    return member.rebuildRange().halted() && lacksOnlyParity(member)
        ? DiskState.ACTIVE
        : member.state();
  }

  private boolean lacksOnlyParity(Device device) {
    RebuildRange range = device.rebuildRange();
    return device.readable() != null
        && !range.catchingUp()
        && range.endRow() - range.firstRow() < map.usedRows(device.slot())
        && map.bandsFrom(range.nextRow()).stream()
            .anyMatch(band -> band.hasGainedParityOn(device.slot()));
  }

  /** Whether, because of a lost disk, moving would cost some data its last redundancy. */
  public boolean mustReshapeWait() {
    Goal goal = reshape.goal();
    if (goal == null) {
      return false;
    }
    for (Extent planned : goal.layout().extents()) {
      boolean isBare = false;
      for (Band band : planned.bands()) {
        long lostCount =
            band.slots().stream()
                .filter(index -> members.get(goal.slots().get(index)).readable() == null)
                .count();
        if (lostCount > band.parityCount()) {
          return true;
        }
        isBare |= lostCount > 0 && lostCount == band.parityCount();
      }
      if (isBare && hasRedundancyIn(planned.run())) {
        return true;
      }
    }
    return false;
  }

  private boolean hasRedundancyIn(ChunkRun chunks) {
    return map.layout().extents().stream()
        .filter(
            extent ->
                extent.run().firstChunk() < chunks.endChunk()
                    && chunks.firstChunk() < extent.run().endChunk())
        .anyMatch(extent -> extent.bands().stream().allMatch(band -> margin(band) > 0));
  }

  /** The room by which a member outgrows its slot. */
  public long unusedBytes(int slot) {
    long stripeCount = members.get(slot).largestRegions().usableRowCount() / map.chunkRows();
    return map.layout().isRegular()
        ? Math.max(0, stripeCount - map.layout().stripeCount(slot)) * map.chunkRows() * BLOCK_BYTES
        : 0;
  }
}
