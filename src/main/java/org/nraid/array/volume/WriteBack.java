package org.nraid.array.volume;

import java.io.Flushable;
import java.io.IOException;
import java.util.List;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.Transaction;
import org.nraid.array.commit.Transactions;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.LogReplay;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.BlockMap;
import org.nraid.memory.Bytes;
import org.nraid.threads.Scheduler;

/** Makes the write cache durable, by the intent log or by commits, and takes discards to both. */
public final class WriteBack {
  /** Logged blocks are committed once no write has come for so many ticks. */
  private static final int IDLE_TICKS_BEFORE_COMMIT = 2;

  private final WriteCache cache;
  private final IntentLog intentLog;
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final Transactions transactions;
  private final Checkpoint checkpoint;
  private final UnreadableBlocks unreadableBlocks;
  private final ReadRepair readRepair;
  private final EventLog events;
  private final ArrayLocks locks;
  private final Lifecycle lifecycle;
  private final Scheduler clock;
  private final DroppedWrites dropped = new DroppedWrites();

  /** The last round of the log whose batch is committed. */
  private long committedRound;

  private int idleTicks;
  private boolean recovered;

  public WriteBack(
      WriteCache cache,
      IntentLog intentLog,
      DeviceSet deviceSet,
      Committer committer,
      Transactions transactions,
      Checkpoint checkpoint,
      UnreadableBlocks unreadableBlocks,
      ReadRepair readRepair,
      EventLog events,
      ArrayLocks locks,
      Lifecycle lifecycle,
      Scheduler clock) {
    this.cache = cache;
    this.intentLog = intentLog;
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.transactions = transactions;
    this.checkpoint = checkpoint;
    this.unreadableBlocks = unreadableBlocks;
    this.readRepair = readRepair;
    this.events = events;
    this.locks = locks;
    this.lifecycle = lifecycle;
    this.clock = clock;
  }

  /** Whether there is enough to be worth a commit before the clock asks for one. */
  public boolean isRipe() {
    return cache.isRipe() || (intentLog.isNearlyFull() && cache.hasBatch());
  }

  /** Spares the first writes to spinning disks the wait for fresh memory. */
  public void reserveMemory() {
    if (lifecycle.access() == Host.Access.WRITE) {
      cache.reserve();
    }
  }

  public boolean isEmpty() {
    return cache.isEmpty();
  }

  public boolean isLogOpen() {
    return intentLog.isOpen();
  }

  /**
   * The flush of a new client. It makes all writes durable, and reports those that were given up.
   */
  public Flushable newClient() {
    DroppedWrites.Cursor cursor = dropped.newCursor();
    return () -> {
      if (lifecycle.access() == Host.Access.WRITE
          && !deviceSet.isLogInDoubt()
          && !(log() && !committer.isOwed())) {
        locks.locked(this::flushAll);
      }
      dropped.report(cursor);
    };
  }

  /**
   * Says whether all that waits is now in the log. It needs no commit lock, and may run beside a
   * commit.
   */
  public boolean log() {
    try {
      return intentLog.sync(cache);
    } catch (RuntimeException | Error e) {
      lifecycle.stop(e);
      throw e;
    }
  }

  /** The same, and opens the log if that is worth it. */
  private boolean openAndLog() throws IOException {
    if (cache.isSlowToCommit() && intentLog.isCoveredByJournal()) {
      // A stream's commit has taken the log's room since the cache counted on it.
      checkpoint.run();
    }
    if (!intentLog.isOpen()
        && intentLog.isAvailable()
        && cache.hasUnlogged()
        && cache.suitsLog(intentLog.roomBlocks())) {
      committedRound = 0;
      intentLog.open();
    }
    return log();
  }

  private boolean flushAll() throws IOException {
    if (openAndLog()) {
      return !committer.isOwed() || confirm();
    }
    commitBoth(true);
    List<Long> obstacles = retryHeld(true);
    confirm();
    closeLogIfUnavailable();
    if (cache.hasHeld()) {
      // From now on they are listed, and a new write to their rows may give them up.
      obstacles.forEach(unreadableBlocks::add);
      throw heldBack();
    }
    return true;
  }

  /**
   * Runs four times a second. It keeps writes in the log while more come, and else commits them.
   */
  public boolean tick() throws IOException {
    idleTicks = cache.takeWritten() ? 0 : idleTicks + 1;
    if (!cache.hasBatch() || deviceSet.isLogInDoubt() || !lifecycle.isWritable()) {
      return settle();
    }
    return locks.locked(
        () -> {
          boolean mayLinger =
              idleTicks < IDLE_TICKS_BEFORE_COMMIT
                  && (intentLog.isOpen() ? intentLog.isAvailable() : cache.isSlowToCommit());
          return (mayLinger && openAndLog()) || (idleTicks == 0 ? commitOne() : commitBoth(false));
        });
  }

  /** Does what is left when no more writes come. Says whether there was anything. */
  public boolean settle() throws IOException {
    boolean logMustGo = intentLog.isOpen() && !intentLog.isAvailable();
    return (cache.hasHeld() || committer.isUnconfirmed() || logMustGo)
        && committer.canCommit()
        && locks.locked(
            () -> {
              retryHeld(false);
              confirm();
              return closeLogIfUnavailable();
            });
  }

  /** Commits everything, and closes the log, so that the disks' places alone hold the volume. */
  public boolean drain() throws IOException {
    return (cache.hasBatch() || intentLog.isOpen() || committer.isUnconfirmed())
        && committer.canCommit()
        && locks.locked(
            () -> {
              commitBoth(false);
              settle();
              return closeLog();
            });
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
    if (intentLog.isOpen() && !intentLog.isAvailable()) {
      drain();
    }
  }

  /** Counts the bad sectors under the log. To mend them, it is emptied and closed first. */
  public long scrubLog(boolean repairs) throws IOException {
    if (repairs && intentLog.isOpen()) {
      drain();
    }
    long badCount = intentLog.scrub(repairs);
    distrustAfterFailedFlush();
    return badCount;
  }

  private boolean closeLogIfUnavailable() throws IOException {
    return !intentLog.isAvailable() && closeLog();
  }

  /** An open log makes a mount depend on it, so it is closed whenever the array is idle. */
  public boolean closeLog() throws IOException {
    return committer.canCommit() && intentLog.closeIf(() -> !cache.hasLogged());
  }

  /** A header must retire the rounds that are committed, or a replay could undo later writes. */
  private boolean confirm() throws IOException {
    if (intentLog.holdsUpTo(committedRound) && !cache.hasHeld()) {
      intentLog.retire(committedRound);
    }
    committer.confirm();
    return true;
  }

  /**
   * Reads the log that a crash has left open, at first and whenever a disk of it may have returned.
   */
  public void recover() {
    if (intentLog.isOpen() && (deviceSet.isLogInDoubt() || !recovered)) {
      LogReplay replay = intentLog.replay(lifecycle.access() != Host.Access.INSPECT);
      if (!replay.isInDoubt()) {
        cache.restore(replay.blocks(), intentLog.lastRound());
      }
      deviceSet.setLogInDoubt(replay.isInDoubt());
    }
    recovered = true;
  }

  /** Goes on with as much of a log in doubt as there is. */
  public void acceptLostRounds() {
    LogReplay replay = intentLog.replay(true);
    intentLog.giveUpLostRounds();
    cache.restore(replay.blocks(), intentLog.lastRound());
    deviceSet.setLogInDoubt(false);
  }

  /** Says whether there was anything to commit. */
  public boolean commitAll() throws IOException {
    return cache.hasBatch() && locks.locked(() -> commitBoth(false));
  }

  /** Commits one batch, and leaves the other to fill. */
  public boolean commitOne() throws IOException {
    return locks.locked(
        () -> {
          if (cache.sealed() == null) {
            sealNext(false, true);
          }
          return commitSealed(false);
        });
  }

  /** A batch's worth of memory, which is free until the caller lets go of the commit lock. */
  public Bytes lendMemory() throws IOException {
    commitSealed(false);
    return cache.lendIdleMemory();
  }

  /** For a writer that finds the cache full. It waits for the disks, and hears what they say. */
  void makeRoom() throws IOException {
    locks.locked(() -> sealNext(false, true));
  }

  void discard(long firstBlock, long endBlock) throws IOException {
    locks.requireWritingLock();
    distrustAfterFailedFlush();
    try {
      discard(transactions.forVolume(), firstBlock, endBlock, committer.isHostFull());
    } catch (NoSpaceException e) {
      discard(transactions.frugal(), firstBlock, endBlock, true);
    }
    committer.noteWrite();
    cache.discard(firstBlock, endBlock);
    unreadableBlocks.forget(firstBlock, endBlock);
  }

  /** Clears what the layout has past the volume's end. Nothing in the cache lies there. */
  public void clearHidden() throws IOException {
    BlockMap map = deviceSet.map();
    distrustAfterFailedFlush();
    discard(
        transactions.forVolume(),
        map.blockCount(),
        map.blockCount() + map.hiddenBlockCount(),
        false);
  }

  private void discard(Transaction transaction, long firstBlock, long endBlock, boolean thorough)
      throws IOException {
    RowWriter rows =
        new RowWriter(deviceSet, unreadableBlocks, transaction, new RowWriter.Attempt(true, false));
    new Discard(deviceSet, transaction, rows, firstBlock, endBlock, thorough).commit();
  }

  private boolean commitBoth(boolean isDue) throws IOException {
    boolean committed = sealNext(isDue, false);
    return commitSealed(isDue) || committed;
  }

  private boolean sealNext(boolean isDue, boolean moreComes) throws IOException {
    boolean committed = commitSealed(isDue);
    cache.seal(moreComes ? deviceSet.map()::stripeStart : null);
    return committed;
  }

  private boolean commitSealed(boolean isDue) throws IOException {
    locks.requireCommitLock();
    distrustAfterFailedFlush();
    Batch batch = cache.sealed();
    if (batch == null) {
      return false;
    }
    if (!isDue && cache.isSlowToCommit()) {
      openAndLog();
      distrustAfterFailedFlush();
    }
    if (cache.sealedHasUnlogged()) {
      committer.noteWrite();
    }
    long start = clock.nanos();
    commit(batch, new RowWriter.Attempt(true, mayDrop(isDue)));
    committedRound = Math.max(committedRound, cache.release(batch, clock.nanos() - start));
    if (intentLog.holdsUpTo(committedRound)) {
      confirm();
    }
    return true;
  }

  /** A write that the log has acknowledged is not given up for an error that may pass. */
  private boolean mayDrop(boolean isDue) {
    Batch batch = cache.sealed();
    return isDue
        && !intentLog.holdsUpTo(Math.max(committedRound, batch == null ? 0 : batch.lastRound()));
  }

  private void distrustAfterFailedFlush() {
    if (intentLog.takeFlushFailure()) {
      committer.distrustWrites();
    }
  }

  /** Returns the unreadable blocks that are in the way. */
  private List<Long> retryHeld(boolean isDue) throws IOException {
    if (!cache.hasHeld()) {
      return List.of();
    }
    committer.noteWrite();
    RowWriter rows = commit(cache.heldBatch(), new RowWriter.Attempt(false, mayDrop(isDue)));
    if (!cache.hasHeld() && !rows.hasDropped()) {
      readRepair.retryUnreadable();
    }
    return rows.dependentBlocks();
  }

  private RowWriter commit(Batch batch, RowWriter.Attempt attempt) throws IOException {
    Transaction transaction =
        batch.streams() && !intentLog.isOpen()
            ? transactions.forStream()
            : transactions.forVolume();
    RowWriter rows = new RowWriter(deviceSet, unreadableBlocks, transaction, attempt);
    new BatchWriter(deviceSet.map(), transaction, rows, unreadableBlocks).commit(batch);
    if (rows.hasDropped()) {
      dropped.add();
      events.warn("a write could not be stored: too much of its stripe is lost");
    }
    if (!cache.holdBack(batch, rows.heldBlocks())) {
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
