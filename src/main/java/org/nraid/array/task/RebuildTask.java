package org.nraid.array.task;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.membership.Failover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.repair.RowVerifier;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.layout.Interval;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.header.TaskState.Tally;

/**
 * Gives the disks the rows that they lack. There is one whenever some disk has such a range, so a
 * rebuild that is asked for meanwhile joins it, and a crash cannot forget it.
 */
final class RebuildTask extends Task {

  private final ReadRepair readRepair;
  private final Failover failover;

  /** The disks that it has taken on. */
  private final List<Device> rebuilt = new ArrayList<>();

  private long totalRows;

  /** By slot, the disks that were lost on the way, and that no other has made up for. */
  private final Map<Integer, String> troubles = new TreeMap<>();

  /** The last part of a rebuild that was asked for: rows that earlier ones had to leave out. */
  private @Nullable ScrubPass mending;

  RebuildTask(Core core, ReadRepair readRepair, Failover failover, Tally tally) {
    super(core, TaskKind.REPLACE, tally);
    this.readRepair = readRepair;
    this.failover = failover;
  }

  static List<Device> targets(DeviceSet deviceSet) {
    return deviceSet.all().stream().filter(Device::isTarget).toList();
  }

  /** It is a replace only as long as it does nothing else. */
  void include(TaskKind part) {
    kind = kind == TaskKind.REBUILD ? kind : part;
  }

  /** Has it end with a pass over the rows that are known to lack redundancy. */
  void mendExposed() {
    mending = new ScrubPass(core, true, !core.repairQueue().needsScrub(), 0);
  }

  /** Takes on the disks that lack rows, and lets go of those that are whole or lost. */
  void followDisks(boolean lossFailsIt) {
    for (Device device : targets(core.deviceSet())) {
      if (!rebuilt.contains(device)) {
        rebuilt.add(device);
      }
      include(device.isMember() ? TaskKind.REBUILD : TaskKind.REPLACE);
      totalRows =
          Math.max(totalRows, device.rebuildRange().endRow() - device.rebuildRange().firstRow());
    }
    for (Device device : List.copyOf(rebuilt)) {
      if (!device.isLinked()) {
        rebuilt.remove(device);
        if (lossFailsIt) {
          troubles.put(device.slot(), device + " was lost before it was whole");
        }
      } else if (!device.rebuildRange().isOpen() && device.isMember()) {
        rebuilt.remove(device);
        troubles.remove(device.slot());
      }
    }
  }

  /** Works on the disk that is furthest behind. Members come first: they restore tolerance. */
  @Override
  int step(int maxRows) throws IOException {
    Optional<Device> lead =
        targets(core.deviceSet()).stream()
            .min(
                Comparator.comparing(Device::role)
                    .thenComparingLong(device -> device.rebuildRange().nextRow()));
    if (lead.isEmpty()) {
      return mending == null ? -1 : mend(mending, maxRows);
    }
    if (passOverUnused(lead.get())) {
      return 0;
    }
    int workedRows = new RebuildWindow(core, lead.get()).run(maxRows, this::count);
    count(readRepair.heal(RowVerifier.Mode.REPAIR_OR_CONDEMN).withUnreadable(0));
    return workedRows;
  }

  /** Says whether a disk's rebuild stood at rows that are in no band. */
  private boolean passOverUnused(Device target) throws IOException {
    RebuildRange range = target.rebuildRange();
    List<Interval> unused =
        new Interval(range.nextRow(), range.endRow()).without(core.map().rowsOf(target.slot()));
    if (unused.isEmpty() || unused.get(0).first() > range.nextRow()) {
      return false;
    }
    Transaction transaction = core.transactions().forUpkeep();
    UnusedRows.clear(target, unused.get(0), transaction);
    transaction.commit();
    core.committer().requireCommittable();
    if (target.isLinked()) {
      target.advanceRebuild(unused.get(0).end(), false);
    }
    return true;
  }

  private int mend(ScrubPass pass, int maxRows) throws IOException {
    count(readRepair.heal(RowVerifier.Mode.REPAIR));
    int workedRows = pass.step(maxRows, this::count);
    if (pass.isDone()) {
      mending = null;
      core.repairQueue().forgetReported();
    }
    return workedRows;
  }

  private boolean isMending() {
    return mending != null && targets(core.deviceSet()).isEmpty();
  }

  @Override
  long doneRows() {
    long left =
        targets(core.deviceSet()).stream()
            .map(Device::rebuildRange)
            .mapToLong(range -> range.endRow() - range.nextRow())
            .max()
            .orElse(0);
    return isMending() ? requireNonNull(mending).nextRow() : Math.max(0, totalRows - left);
  }

  @Override
  long totalRows() {
    return isMending() ? core.map().endRow() : totalRows;
  }

  @Override
  @Nullable Outcome outcome() {
    if (mending != null
        || !targets(core.deviceSet()).isEmpty()
        || !core.deviceSet().replacements().isEmpty()) {
      return null;
    }
    return troubles.isEmpty()
        ? Outcome.OK
        : new Outcome(Status.Result.FAILED, String.join("; ", troubles.values()));
  }

  @Override
  void stop() {
    targets(core.deviceSet()).forEach(failover::halt);
  }
}
