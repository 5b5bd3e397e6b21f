package org.nraid.array.volume;

import java.io.Flushable;
import java.io.IOException;
import java.util.List;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.Committer.Debt;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.commit.Transactions;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.IntentLog.Phase;
import org.nraid.array.repair.ReadRepair;
import org.nraid.disk.api.Host;
import org.nraid.memory.Bytes;

/**
 * Makes the write cache durable, by the intent log or by commits.
 *
 * <table>
 *   <caption>What a flush does, by the log's {@link Phase} and the last write's {@link Debt}</caption>
 *   <tr><th>Log<th>What waits in the cache<th>Debt<th>The flush
 *   <tr><td>any<td>is all in the log<td>not awaited<td>returns
 *   <tr><td>open<td>suits the log<td>not awaited<td>appends, with no commit lock
 *   <tr><td>open<td>suits the log<td>awaited<td>appends, and writes a header
 *   <tr><td>ready<td>suits the log<td>any<td>opens the log, which pays the debt, and appends
 *   <tr><td>draining<td>anything else<td>any<td>commits, writes a header, and closes the log
 *   <tr><td>any<td>anything else<td>any<td>commits, and writes a header
 * </table>
 */
public final class WriteBack {
  /** Logged blocks are committed once no write has come for so many ticks. */
  private static final int IDLE_TICKS_BEFORE_COMMIT = 2;

  private final Core core;
  private final Committer committer;
  private final WriteCache cache;
  private final IntentLog intentLog;
  private final ReadRepair readRepair;
  private final DroppedWrites dropped = new DroppedWrites();

  /** The last round of the log whose batch is committed. */
  private long committedRound;

  private int idleTicks;

  public WriteBack(Core core, WriteCache cache, IntentLog intentLog, ReadRepair readRepair) {
    this.core = core;
    this.cache = cache;
    this.intentLog = intentLog;
    this.readRepair = readRepair;
    committer = core.committer();
  }

  /** Whether there is enough to be worth a commit before the clock asks for one. */
  public boolean isRipe() {
    return cache.isRipe() || (intentLog.isNearlyFull() && cache.hasBatch());
  }

  public boolean isEmpty() {
    return cache.isEmpty();
  }

  public boolean isLogOpen() {
    return intentLog.isOpen();
  }

  /** A new client's flush, which makes all writes durable and reports any that were lost. */
  public Flushable newClient() {
    Flushable news = dropped.newClient();
    return () -> {
      if (core.lifecycle().access() == Host.Access.WRITE
          && !core.deviceSet().isLogInDoubt()
          && (!log() || committer.debt() == Debt.AWAITED_HEADER)) {
        core.locks().runLocked(this::flushAll);
      }
      news.flush();
    };
  }

  /** Logs all that waits, and says whether that worked. It may run beside a commit. */
  public boolean log() {
    try {
      return intentLog.sync(cache);
    } catch (RuntimeException | Error e) {
      core.lifecycle().stop(e);
      throw e;
    }
  }

  /** The same, and opens the log if that is worth it. */
  private boolean openAndLog() throws IOException {
    if (cache.isSlowToCommit() && intentLog.isCoveredByJournal()) {
      // A stream's commit has taken the log's room since the cache counted on it.
      core.transactions().checkpoint();
    }
    if (intentLog.phase() == Phase.READY
        && cache.hasUnlogged()
        && cache.suitsLog(intentLog.roomBlocks())) {
      committedRound = 0;
      intentLog.open();
    }
    return log();
  }

  private void flushAll() throws IOException {
    if (openAndLog()) {
      if (committer.debt() == Debt.AWAITED_HEADER) {
        confirm();
      }
      return;
    }
    commitBoth(true);
    List<Long> obstacles = finishCommits(true);
    if (cache.hasHeld()) {
      // From now on they are listed, and a new write to their rows may give them up.
      obstacles.forEach(core.unreadableBlocks()::add);
      throw heldBack();
    }
  }

  /** Runs four times a second. It logs writes while more come, and else commits them. */
  public void tick() throws IOException {
    idleTicks = cache.takeWritten() ? 0 : idleTicks + 1;
    if (!cache.hasBatch() || core.deviceSet().isLogInDoubt() || !core.lifecycle().isWritable()) {
      settle();
    } else {
      core.locks().runLocked(this::logOrCommit);
    }
  }

  private void logOrCommit() throws IOException {
    boolean mayLinger =
        intentLog.isOpen() ? intentLog.phase() == Phase.OPEN : cache.isSlowToCommit();
    if (mayLinger && idleTicks < IDLE_TICKS_BEFORE_COMMIT && openAndLog()) {
      return;
    }
    if (idleTicks == 0) {
      commitOne();
    } else {
      commitBoth(false);
    }
  }

  /** Does what is left when no more writes come. */
  private void settle() throws IOException {
    if ((cache.hasHeld() || committer.debt() != Debt.NONE || intentLog.phase() == Phase.DRAINING)
        && committer.canCommit()) {
      core.locks().locked(() -> finishCommits(false));
    }
  }

  /** Retries held blocks and pays the debt. Returns the unreadable blocks in their way. */
  private List<Long> finishCommits(boolean isDue) throws IOException {
    List<Long> obstacles = cache.hasHeld() ? retryHeld(isDue) : List.of();
    confirm();
    if (intentLog.phase() == Phase.DRAINING) {
      closeLog();
    }
    return obstacles;
  }

  /** Commits everything, and closes the log, so that the disks' places alone hold the volume. */
  public void drain() throws IOException {
    if ((cache.hasBatch() || intentLog.isOpen() || committer.debt() != Debt.NONE)
        && committer.canCommit()) {
      core.locks()
          .runLocked(
              () -> {
                commitBoth(false);
                settle();
                closeLog();
              });
    }
  }

  /** The same, for work that cannot begin while the log is open. */
  public void emptyLog() throws IOException {
    drain();
    if (intentLog.isOpen()) {
      committer.requireCommittable();
      throw heldBack();
    }
  }

  /** Comes before a task's step, so that a disk that joins need not be given a share of the log. */
  public void drainIfLogIsUnavailable() throws IOException {
    if (intentLog.phase() == Phase.DRAINING) {
      drain();
    }
  }

  /** An open log makes a mount depend on it, so it is closed whenever the array is idle. */
  public void closeLog() throws IOException {
    if (committer.canCommit()) {
      intentLog.closeIf(() -> !cache.hasLogged());
    }
  }

  /** A header must retire the rounds that are committed, or a replay could undo later writes. */
  private void confirm() throws IOException {
    if (intentLog.holdsUpTo(committedRound) && !cache.hasHeld()) {
      intentLog.retire(committedRound);
    }
    committer.confirm();
  }

  public void commitAll() throws IOException {
    if (cache.hasBatch()) {
      core.locks().runLocked(() -> commitBoth(false));
    }
  }

  /** Commits one batch, and leaves the other to fill. */
  public void commitOne() throws IOException {
    core.locks()
        .runLocked(
            () -> {
              if (cache.sealed() == null) {
                sealNext(false, true);
              }
              commitSealed(false);
            });
  }

  /** A batch's worth of memory, which is free until the caller lets go of the commit lock. */
  public Bytes lendMemory() throws IOException {
    commitSealed(false);
    return cache.lendIdleMemory();
  }

  /** For a writer that finds the cache full. It waits for the disks, and hears what they say. */
  void makeRoom() throws IOException {
    core.locks().runLocked(() -> sealNext(false, true));
  }

  private void commitBoth(boolean isDue) throws IOException {
    sealNext(isDue, false);
    commitSealed(isDue);
  }

  private void sealNext(boolean isDue, boolean moreComes) throws IOException {
    commitSealed(isDue);
    cache.seal(moreComes ? core.map()::stripeStart : null);
  }

  private void commitSealed(boolean isDue) throws IOException {
    core.locks().requireCommitLock();
    Batch batch = cache.sealed();
    if (batch == null) {
      return;
    }
    if (!isDue && cache.isSlowToCommit()) {
      openAndLog();
    }
    if (cache.sealedHasUnlogged()) {
      committer.noteWrite();
    }
    long start = core.nanos();
    commit(batch, new RowWriter.Attempt(true, mayDrop(isDue)));
    committedRound = Math.max(committedRound, cache.release(batch, core.nanos() - start));
    if (intentLog.holdsUpTo(committedRound)) {
      confirm();
    }
  }

  /** A write that the log has acknowledged is not given up for an error that may pass. */
  private boolean mayDrop(boolean isDue) {
    Batch batch = cache.sealed();
    return isDue
        && !intentLog.holdsUpTo(Math.max(committedRound, batch == null ? 0 : batch.lastRound));
  }

  private List<Long> retryHeld(boolean isDue) throws IOException {
    committer.noteWrite();
    RowWriter rows = commit(cache.heldBatch(), new RowWriter.Attempt(false, mayDrop(isDue)));
    if (!cache.hasHeld() && !rows.hasDropped()) {
      readRepair.retryUnreadable();
    }
    return rows.dependentBlocks;
  }

  private RowWriter commit(Batch batch, RowWriter.Attempt attempt) throws IOException {
    Transactions transactions = core.transactions();
    Transaction transaction =
        batch.streams() && !intentLog.isOpen()
            ? transactions.forStream()
            : transactions.forVolume();
    RowWriter rows = new RowWriter(core, transaction, attempt);
    new BatchWriter(core, transaction, rows).commit(batch);
    if (rows.hasDropped()) {
      dropped.add();
      core.events().warn("a write could not be stored: too much of its stripe is lost");
    }
    if (!cache.holdBack(batch, rows.heldBlocks)) {
      throw heldBack();
    }
    return rows;
  }

  private static UnavailableException heldBack() {
    return new UnavailableException(
        "a write waits for blocks of its stripe that cannot be read; overwrite or discard the"
            + " unreadable ranges, or bring a disk back");
  }
}
