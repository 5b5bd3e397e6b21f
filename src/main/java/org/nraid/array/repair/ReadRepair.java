package org.nraid.array.repair;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.nraid.array.commit.Core;
import org.nraid.array.state.Device;
import org.nraid.array.state.RepairQueue;
import org.nraid.layout.Band;
import org.nraid.layout.BlockPlace;
import org.nraid.store.header.TaskState.Tally;

/** Writes back the bad blocks and checksum pages that reads have met. */
public record ReadRepair(Core core) {
  private static final long SILENT_NANOS = 500_000_000;

  /** For a read that has met damage. It waits for the repair, unless a disk keeps that waiting. */
  public void healAfterRead() {
    if (core.repairQueue().isPending() && !core.deviceSet().hasWaited(SILENT_NANOS)) {
      core.executor().runWhile(() -> !core.deviceSet().hasWaited(SILENT_NANOS), this::tryHeal);
    }
  }

  /** Heals if the array can be written. A failure leaves the damage for the next try. */
  public void tryHeal() {
    if (!core.committer().canCommit() || core.committer().isHostFull()) {
      return;
    }
    try {
      core.locks().locked(() -> heal(RowVerifier.Mode.REPAIR));
    } catch (IOException e) {
      core.events().warn("a damaged block cannot be written back yet: " + e.getMessage());
    }
  }

  /** Has the blocks that were tried in vain tried again, since their errors may have passed. */
  public boolean retryUnreadable() {
    List<Long> blocks =
        core.unreadableBlocks().list().stream()
            .filter(block -> block < core.map().blockCount())
            .toList();
    core.unreadableBlocks().clear();
    for (long block : blocks) {
      BlockPlace location = core.map().locate(block);
      core.repairQueue().suspect(core.member(location.slot()), location.row());
    }
    return !blocks.isEmpty();
  }

  public Tally heal(RowVerifier.Mode mode) throws IOException {
    core.locks().requireCommitLock();
    List<RepairQueue.Spot> spots = core.repairQueue().list();
    if (spots.isEmpty()
        && core.deviceSet().writable().stream().noneMatch(Device::hasDamagedPages)) {
      return Tally.ZERO;
    }
    Map<Band, TreeSet<Long>> rowsByBand = new LinkedHashMap<>();
    for (RepairQueue.Spot spot : spots) {
      Band band = core.map().bandAt(spot.device().slot(), spot.row());
      if (band != null) {
        rowsByBand.computeIfAbsent(band, key -> new TreeSet<>()).add(spot.row());
      }
    }
    RowVerifier verifier = new RowVerifier(core, mode);
    for (Map.Entry<Band, TreeSet<Long>> entry : rowsByBand.entrySet()) {
      TreeSet<Long> rows = entry.getValue();
      while (!rows.isEmpty()) {
        long first = rows.first();
        int count = 0;
        while (count < RowVerifier.windowRows(entry.getKey()) && rows.remove(first + count)) {
          count++;
        }
        verifier.inspect(entry.getKey(), first, count, device -> {});
      }
    }
    Tally tally = verifier.finish();
    core.repairQueue().forget(spots);
    return tally;
  }
}
