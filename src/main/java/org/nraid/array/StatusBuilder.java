package org.nraid.array;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.IoStats;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.Status.State;
import org.nraid.array.commit.Committer;
import org.nraid.array.log.LogTolerance;
import org.nraid.array.repair.Exposure;
import org.nraid.array.repair.UnreadableRanges;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.SlotTable;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.array.task.TaskCodes;
import org.nraid.array.task.TaskScheduler;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.Traffic;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.layout.Zone;
import org.nraid.layout.route.Goal;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Feature;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.TaskState;

/** Takes an array's status, with no need for the commit lock. */
final class StatusBuilder {
  /** What it takes reading the disks' checksum trees to know. */
  record Findings(List<Status.Range> unreadable, boolean truncated, Exposure exposure) {}

  private final DeviceSet deviceSet;
  private final Committer committer;
  private final RepairQueue repairQueue;
  private final UnreadableBlocks unreadableBlocks;
  private final ArrayLocks locks;
  private final Lifecycle lifecycle;
  private final Status.@Nullable Strays strays;
  private final long openedSeq;

  StatusBuilder(
      DeviceSet deviceSet,
      Committer committer,
      RepairQueue repairQueue,
      UnreadableBlocks unreadableBlocks,
      ArrayLocks locks,
      Lifecycle lifecycle,
      Status.@Nullable Strays strays) {
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.repairQueue = repairQueue;
    this.unreadableBlocks = unreadableBlocks;
    this.locks = locks;
    this.lifecycle = lifecycle;
    this.strays = strays;
    openedSeq = committer.last().seq();
  }

  Findings examine() {
    deviceSet.members().forEach(Device::remeasure);
    return locks.look(
        () -> {
          UnreadableRanges unreadable = new UnreadableRanges(deviceSet, unreadableBlocks);
          return new Findings(
              unreadable.ranges(),
              unreadable.isTruncated(),
              new Exposure(deviceSet.slotTable(), repairQueue));
        });
  }

  /** Waits for nothing. */
  Status build(TaskScheduler.View tasks, Findings findings) {
    SlotTable slotTable = deviceSet.slotTable();
    long sizeBytes = slotTable.map().blockCount() * BLOCK_BYTES;
    List<Status.Range> ranges =
        deviceSet.isLogInDoubt() ? List.of(new Status.Range(0, sizeBytes)) : findings.unreadable();
    Exposure exposure = findings.exposure();
    Layout layout = slotTable.map().layout();
    List<Status.Member> disks =
        IntStream.range(0, layout.diskCount()).mapToObj(slot -> member(slotTable, slot)).toList();
    List<Status.Zone> zones =
        layout.zones().stream().map(zone -> zone(slotTable, zone, exposure)).toList();
    int tolerance = zones.stream().mapToInt(Status.Zone::tolerance).min().orElse(0);
    return new Status(
        state(disks, exposure),
        committer.last().arrayId(),
        layout.rule(),
        Feature.namesOf(committer.features()),
        deviceSet.map().chunkRows() * BLOCK_BYTES,
        sizeBytes,
        slotTable.map().hiddenBlockCount() * BLOCK_BYTES,
        ranges.isEmpty() ? tolerance : 0,
        Math.min(exposure.bytes(), sizeBytes),
        disks,
        deviceSet.withRole(DiskEntry.Role.SPARE).stream()
            .map(spare -> new Status.Spare(spare.path(), spare.sizeBytes(), spare.isLinked()))
            .toList(),
        zones.stream().filter(zone -> zone.sizeBytes() > 0).toList(),
        reshape(slotTable),
        tasks.task(),
        tasks.queued(),
        lastTask(tasks.last()),
        tasks.scrubbedSeconds() == 0 ? null : (Long) tasks.scrubbedSeconds(),
        ranges,
        findings.truncated(),
        lifecycle.access() == Host.Access.READ,
        deviceSet.isLossAccepted(),
        // A commit shows that the array has worked since, with the strays' writes.
        deviceSet.isFailedOnceSettled() && committer.last().seq() == openedSeq ? strays : null,
        committer.isHostFull(),
        lifecycle.stopReason(),
        tasks.limit());
  }

  private State state(List<Status.Member> disks, Exposure exposure) {
    if (deviceSet.isFailedOnceSettled() || lifecycle.stopReason() != null) {
      return State.FAILED;
    }
    if (deviceSet.isHealthy()
        && exposure.bytes() == 0
        && !LogTolerance.isReduced(deviceSet.slotTable())) {
      return State.HEALTHY;
    }
    boolean rebuilding = disks.stream().anyMatch(disk -> disk.state() == DiskState.REBUILDING);
    return rebuilding ? State.REBUILDING : State.DEGRADED;
  }

  private Status.@Nullable Reshape reshape(SlotTable slotTable) {
    Goal goal = slotTable.reshape().goal();
    if (goal == null) {
      return null;
    }
    BlockMap map = slotTable.map();
    return new Status.Reshape(
        goal.layout().rule(),
        IntStream.range(0, map.layout().diskCount())
            .filter(slot -> !goal.slots().contains(slot))
            .boxed()
            .toList(),
        Math.min(map.blockCount(), goal.chunksLeft(map) * map.chunkRows()) * BLOCK_BYTES,
        slotTable.reshape().stopped(),
        slotTable.reshape().isUnderWay() && (deviceSet.isFailed() || slotTable.mustReshapeWait()));
  }

  private static Status.Member member(SlotTable slotTable, int slot) {
    Device device = slotTable.members().get(slot);
    ErrorCounters.Counts errors = device.errors().counts();
    Device replacement = slotTable.replacements().get(slot);
    return new Status.Member(
        slot,
        device.path(),
        slotTable.stateOf(device),
        device.sizeBytes(),
        slotTable.unusedBytes(slot),
        errors.read(),
        errors.write(),
        errors.checksum(),
        TimeUnit.NANOSECONDS.toSeconds(device.waitingNanos()),
        replacement == null ? null : replacement.path());
  }

  /** It ends with the volume, so one that a shrink has hidden is empty. */
  private static Status.Zone zone(SlotTable slotTable, Zone zone, Exposure exposure) {
    Status.Zone whole = Status.Zone.of(zone, (long) slotTable.map().chunkRows() * BLOCK_BYTES);
    int margin =
        zone.bands().stream()
            .mapToInt(band -> Math.min(slotTable.margin(band), exposure.margin(band)))
            .min()
            .orElse(0);
    long sizeBytes =
        Math.min(
            whole.sizeBytes(), slotTable.map().blockCount() * BLOCK_BYTES - whole.offsetBytes());
    return new Status.Zone(
        whole.offsetBytes(),
        sizeBytes,
        zone.scheme(),
        zone.slots(),
        Math.max(0, LogTolerance.cap(slotTable, margin)));
  }

  private static Status.@Nullable LastTask lastTask(TaskState.Ended last) {
    if (last.number() == 0) {
      return null;
    }
    return new Status.LastTask(
        last.number(),
        TaskCodes.KINDS.get(last.kind()),
        TaskCodes.RESULTS.get(last.result()),
        last.tally().damaged(),
        last.tally().repaired(),
        last.tally().unreadable(),
        last.tally().written() * BLOCK_BYTES,
        last.message());
  }

  IoStats ioStats(long nanos, Traffic volume) {
    return new IoStats(
        nanos, volume.totals(), deviceSet.members().stream().map(StatusBuilder::traffic).toList());
  }

  private static IoStats.Member traffic(Device device) {
    Device.Link link = device.link();
    return new IoStats.Member(
        device.slot(),
        device.path(),
        TimeUnit.NANOSECONDS.toSeconds(device.waitingNanos()),
        link == null ? Traffic.Totals.NONE : link.disk().traffic());
  }
}
