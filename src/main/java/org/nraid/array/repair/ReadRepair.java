package org.nraid.array.repair;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.commit.Transaction;
import org.nraid.array.commit.Transactions;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.layout.Band;
import org.nraid.layout.BlockPlace;
import org.nraid.store.header.TaskState.Tally;

/** Writes back the bad blocks and checksum pages that reads have met. */
public final class ReadRepair {
  private static final long SILENT_NANOS = 500_000_000;

  private final DiskExecutor executor;
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final Transactions transactions;
  private final RepairQueue repairQueue;
  private final UnreadableBlocks unreadableBlocks;
  private final EventLog events;
  private final ArrayLocks locks;

  public ReadRepair(
      DiskExecutor executor,
      DeviceSet deviceSet,
      Committer committer,
      Transactions transactions,
      RepairQueue repairQueue,
      UnreadableBlocks unreadableBlocks,
      EventLog events,
      ArrayLocks locks) {
    this.executor = executor;
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.transactions = transactions;
    this.repairQueue = repairQueue;
    this.unreadableBlocks = unreadableBlocks;
    this.events = events;
    this.locks = locks;
  }

  /** Opens a transaction that verifies rows. */
  public RowVerifier verifier(RowVerifier.Mode mode) throws IOException {

    Transaction transaction =
        mode == RowVerifier.Mode.REPORT ? transactions.forLooking() : transactions.forUpkeep();
    transaction.checkHeadersBeforeWriting();
    return new RowVerifier(deviceSet, transaction, repairQueue, unreadableBlocks, events, mode);
  }

  /** For a read that has met damage. It waits for the repair, unless a disk keeps that waiting. */
  public void healAfterRead() {
    if (repairQueue.isPending() && !deviceSet.hasWaited(SILENT_NANOS)) {
      executor.runWhile(() -> !deviceSet.hasWaited(SILENT_NANOS), this::tryHeal);
    }
  }

  /** Heals if the array can be written. A failure leaves the damage for the next try. */
  public void tryHeal() {
    if (!committer.canCommit() || committer.isHostFull()) {
      return;
    }
    try {
      locks.locked(() -> heal(RowVerifier.Mode.REPAIR));
    } catch (IOException e) {
      events.warn("a damaged block cannot be written back yet: " + e.getMessage());
    }
  }

  /** Has the blocks that were tried in vain tried again, since their errors may have passed. */
  public boolean retryUnreadable() {
    List<Long> blocks =
        unreadableBlocks.list().stream()
            .filter(block -> block < deviceSet.map().blockCount())
            .toList();
    unreadableBlocks.clear();
    for (long block : blocks) {
      BlockPlace location = deviceSet.map().locate(block);
      repairQueue.suspect(deviceSet.member(location.slot()), location.row());
    }
    return !blocks.isEmpty();
  }

  public Tally heal(RowVerifier.Mode mode) throws IOException {
    locks.requireCommitLock();
    List<RepairQueue.Spot> spots = repairQueue.list();
    if (spots.isEmpty() && deviceSet.writable().stream().noneMatch(Device::hasDamagedPages)) {
      return Tally.ZERO;
    }
    Map<Band, TreeSet<Long>> rowsByBand = new LinkedHashMap<>();
    for (RepairQueue.Spot spot : spots) {
      Band band = deviceSet.map().bandAt(spot.device().slot(), spot.row());
      if (band != null) {
        rowsByBand.computeIfAbsent(band, key -> new TreeSet<>()).add(spot.row());
      }
    }
    RowVerifier verifier = verifier(mode);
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
    repairQueue.forget(spots);
    return tally;
  }
}
