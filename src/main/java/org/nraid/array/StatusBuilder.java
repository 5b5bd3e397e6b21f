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
import org.nraid.array.commit.Core;
import org.nraid.array.log.LogTolerance;
import org.nraid.array.repair.Exposure;
import org.nraid.array.repair.UnreadableRanges;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.array.task.TaskCodes;
import org.nraid.array.task.TaskScheduler;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.Traffic;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.layout.Zone;
import org.nraid.layout.route.Goal;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Feature;
import org.nraid.store.header.TaskState;

/** Takes an array's status, with no need for the commit lock. */
final class StatusBuilder {
  /** What it takes reading the disks' checksum trees to know. */
  record Findings(List<Status.Range> unreadable, boolean truncated, Exposure exposure) {}

  private final Core core;
  private final Status.@Nullable Strays strays;
  private final long openedSeq;

  StatusBuilder(Core core, Status.@Nullable Strays strays) {
    this.core = core;
    this.strays = strays;
    openedSeq = core.header().seq();
  }

  Findings examine() {
    core.members().forEach(Device::remeasure);
    return core.locks()
        .look(
            () -> {
              UnreadableRanges unreadable =
                  new UnreadableRanges(core.deviceSet(), core.unreadableBlocks());
              return new Findings(
                  unreadable.ranges(),
                  unreadable.isTruncated(),
                  new Exposure(core.slotTable(), core.repairQueue()));
            });
  }

  /** Waits for nothing. */
  Status build(TaskScheduler.View tasks, Findings findings) {
    SlotTable slotTable = core.slotTable();
    long sizeBytes = slotTable.map().blockCount() * BLOCK_BYTES;
    List<Status.Range> ranges =
        core.deviceSet().isLogInDoubt()
            ? List.of(new Status.Range(0, sizeBytes))
            : findings.unreadable();
    Exposure exposure = findings.exposure();
    Layout layout = slotTable.map().layout();
    List<Status.Member> disks =
        IntStream.range(0, layout.diskCount()).mapToObj(slot -> member(slotTable, slot)).toList();
    List<Status.Zone> zones =
        layout.zones().stream().map(zone -> zone(slotTable, zone, exposure)).toList();
    int tolerance = zones.stream().mapToInt(Status.Zone::tolerance).min().orElse(0);
    return new Status(
        state(disks, exposure),
        core.header().arrayId(),
        layout.rule(),
        Feature.namesOf(core.committer().features()),
        core.map().chunkRows() * BLOCK_BYTES,
        sizeBytes,
        slotTable.map().hiddenBlockCount() * BLOCK_BYTES,
        ranges.isEmpty() ? tolerance : 0,
        Math.min(exposure.bytes(), sizeBytes),
        disks,
        core.deviceSet().spares().stream()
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
        core.lifecycle().access() == Host.Access.READ,
        core.deviceSet().isLossAccepted(),
        // A commit shows that the array has worked since, with the strays' writes.
        core.deviceSet().isFailedOnceSettled() && core.header().seq() == openedSeq ? strays : null,
        core.committer().isHostFull(),
        core.lifecycle().stopReason(),
        tasks.limit());
  }

  private State state(List<Status.Member> disks, Exposure exposure) {
    if (core.deviceSet().isFailedOnceSettled() || core.lifecycle().stopReason() != null) {
      return State.FAILED;
    }
    if (core.deviceSet().isHealthy()
        && exposure.bytes() == 0
        && !LogTolerance.isReduced(core.slotTable())) {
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
        slotTable.reshape().isUnderWay()
            && (core.deviceSet().isFailed() || slotTable.mustReshapeWait()));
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
        nanos, volume.totals(), core.members().stream().map(StatusBuilder::traffic).toList());
  }

  private static IoStats.Member traffic(Device device) {
    return new IoStats.Member(
        device.slot(),
        device.path(),
        TimeUnit.NANOSECONDS.toSeconds(device.waitingNanos()),
        device.disk().map(Disk::traffic).orElse(Traffic.Totals.NONE));
  }
}
