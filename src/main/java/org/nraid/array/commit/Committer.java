package org.nraid.array.commit;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.SlotTable;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.RefusedException;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Layout;
import org.nraid.memory.Bytes;
import org.nraid.store.Change;
import org.nraid.store.format.Feature;
import org.nraid.store.format.LogState;
import org.nraid.store.header.Header;
import org.nraid.store.header.TaskState;
import org.nraid.threads.IoConsumer;

/**
 * Moves all disks from one state to the next, in three steps:
 *
 * <ol>
 *   <li>each disk that changes makes its change durable, beside its old state;
 *   <li>every disk makes the new header durable;
 *   <li>journaled blocks are written in place.
 * </ol>
 *
 * <p>So if any disk has the new header, all have the change; and if some disk that took part lacks
 * it, nothing of the old state has been overwritten. Whichever disks survive a power cut agree on
 * one state, which closes the write hole.
 *
 * <p>Invariants: all that changes anything holds the commit lock. Commit numbers rise. A change
 * bears the number that {@link #begin} gave, and a header names it only once it is durable. A
 * failed or stopped array commits nothing, so that the disks which it lost stay current.
 */
public final class Committer {
  /** What the last write lacks, until {@link #confirm} gives it a second header. */
  public enum Debt {
    NONE,
    /** It lacks that header, but the intent log vouches for it. */
    HEADER,
    /** Nothing else vouches for it, so no flush may return before that header. */
    AWAITED_HEADER
  }

  private final Platform platform;
  private final DeviceSet deviceSet;
  private final DiskRounds rounds;
  private final ArrayLocks locks;

  private final Lifecycle lifecycle;
  private final HeaderWriter headers;

  private final AtomicLong appliedCount = new AtomicLong();

  private final HeaderWatch headerWatch;

  private volatile Debt debt = Debt.NONE;

  /** Whether a flush outside a commit has failed, which may have undone writes in place. */
  private volatile boolean distrusted;

  /** Stays set if publishing is cut short, which leaves the stores at different commits. */
  private volatile boolean publishing;

  /** What the headers say while a commit that moves chunks is under way. */
  private @Nullable SlotTable moving;

  private final AtomicLong moveCount = new AtomicLong();

  /** The last number under which changes have written to the disks. No other change may get it. */
  private long spentSeq;

  public Committer(
      Platform platform,
      DeviceSet deviceSet,
      DiskExecutor executor,
      ArrayLocks locks,
      Lifecycle lifecycle,
      EventLog events,
      Header header) {
    headerWatch = new HeaderWatch(deviceSet, executor, locks, platform.scheduler());

    this.platform = platform;
    this.deviceSet = deviceSet;

    this.locks = locks;
    this.lifecycle = lifecycle;

    rounds = new DiskRounds(deviceSet, executor, events);
    headers = new HeaderWriter(deviceSet, rounds, platform.scheduler(), header, platform.random());
  }

  /** The header that was written last, or else the one that the array was opened with. */
  public Header last() {
    return headers.last;
  }

  /** If this is still the same with commits held off, no block has changed in between. */
  public long appliedCount() {
    return appliedCount.get();
  }

  /**
   * Rises before and after chunks change their places, so it is odd meanwhile. A checksum cannot
   * tell whose block it has passed.
   */
  public long moveCount() {
    return moveCount.get();
  }

  /** Changes where chunks lie, or which slots there are, with readers kept out or told. */
  public void rearrange(Runnable change) {
    locks.apply(
        () -> {
          moveCount.incrementAndGet();
          change.run();
          moveCount.incrementAndGet();
        });
  }

  public void setWork(TaskState next) {
    locks.requireCommitLock();
    headers.work = next;
  }

  public boolean isHostFull() {
    return rounds.isHostFull();
  }

  /** Refuses to combine blocks of several disks if those may be of different commits. */
  void requireCoherent() throws IOException {
    lifecycle.requireOpen();
    if (publishing) {
      throw new UnavailableException(String.valueOf(lifecycle.stopReason()));
    }
  }

  /** Whether a commit may be tried. Any thread may ask. */
  public boolean canCommit() {
    return lifecycle.isWritable() && !deviceSet.isFailed();
  }

  public void requireCommittable() throws IOException {
    lifecycle.requireWritable();
    if (deviceSet.isFailedOnceSettled()) {
      throw new UnavailableException(
          "too many disks are lost; put one back and run rebuild, or run accept-loss");
    }
  }

  /** Closes a disk that has left the device set, once no read that began before relies on it. */
  public void release(Device device) {
    locks.apply(
        () -> {
          device.close();
          appliedCount.incrementAndGet();
        });
  }

  /** A disk with this commit in its header takes part from now on. */
  public void welcome(long seq) {
    locks.requireCommitLock();
    headers.breakAfter(seq);
    deviceSet.markUnrecorded();
  }

  public int features() {
    return headers.features;
  }

  /** Refuses a command that an array of release 1.0.0 cannot record. */
  public void require(Feature feature, String what) throws RefusedException {
    if (!feature.isIn(features())) {
      throw new RefusedException(
          what
              + " needs a newer format; run upgrade first, after which older releases cannot open the array");
    }
  }

  /** Turns on every feature, as a write that no disk can take back alone. */
  public void upgrade() throws IOException {
    begin();
    headers.features = Feature.ALL;
    noteWrite();
    confirm();
    noteWrite();
    confirm();
  }

  /** The next header carries this, and {@link #confirm} writes one. */
  public void setLog(LogState next) {
    locks.requireCommitLock();
    headers.log = next;
    oweHeader();
  }

  private void oweHeader() {
    debt = debt == Debt.NONE ? Debt.HEADER : debt;
  }

  /** Any thread calls this after a failed flush outside a commit. The next commit acts on it. */
  public void distrustWrites() {
    distrusted = true;
  }

  public HeaderWatch headerWatch() {
    return headerWatch;
  }

  /** Has the disks write or flush a part of changes that are still being filled. */
  void send(Map<Device, Change> changes, boolean urgent, IoConsumer<Change> step)
      throws IOException {
    locks.requireCommitLock();
    spentSeq = headers.nextSeq();
    rounds.run(changes, urgent, step);
    requireCommittable();
  }

  /** Has the disks free what was written for changes that will not be committed. */
  void giveBack(Map<Device, Change> changes) throws NoSpaceException {
    locks.requireCommitLock();
    if (lifecycle.isWritable() && !last().preallocated()) {
      rounds.run(changes, false, Change::giveBack);
    }
  }

  /** Records who is here, and returns the number of the next commit. */
  public long begin() throws IOException {
    locks.requireCommitLock();
    lifecycle.requireWritable();
    if (distrusted) {
      distrusted = false;
      deviceSet.writable().forEach(rounds::unsettle);
    }
    deviceSet.checkPaths();
    headerWatch.checkIfDue();
    requireCommittable();
    if (spentSeq == headers.nextSeq()) {
      // Those changes were dropped, and their pages must not pass for the next commit's.
      deviceSet.markUnrecorded();
    }
    recordPending(false);
    return headers.nextSeq();
  }

  /** Writes the state as it is in memory. If that fails, it is written before the next change. */
  public void record() throws IOException {
    deviceSet.markUnrecorded();
    begin();
  }

  public Debt debt() {
    return debt;
  }

  /** Notes a write that is not in the intent log. A flush must first confirm it. */
  public void noteWrite() {
    locks.requireCommitLock();
    debt = Debt.AWAITED_HEADER;
  }

  /**
   * Follows the last write with one more header, which must happen before anyone is told that it is
   * durable. A disk that is one commit behind looks as if that commit had been cut short. Two
   * behind, it is known for an old copy, whatever was done with it since.
   */
  public void confirm() throws IOException {
    if (debt != Debt.NONE) {
      begin();
      deviceSet.markUnrecorded();
      recordPending(true);
      debt = Debt.NONE;
    }
  }

  /** The same for a new layout, which must directly follow {@link #begin}. */
  public void recordGrowth() throws IOException {
    noteWrite();
    recordPending(true);
  }

  private void recordPending(boolean asWrite) throws IOException {
    while (deviceSet.takeUnrecorded()) {
      try {
        requireCommittable();
        writeHeaders(asWrite, true);
      } catch (IOException e) {
        deviceSet.markUnrecorded();
        throw e;
      }
    }
  }

  /**
   * Commits changes that were made since {@link #begin}.
   *
   * @param missed the disks that should have had a change and are not there
   * @param changesVolume whether the volume reads differently afterwards
   * @param moved the layout afterwards, if the changes move chunks
   */
  void commit(
      Map<Device, Change> changes,
      Set<Device> missed,
      boolean changesVolume,
      @Nullable Layout moved,
      Supplier<Bytes> scratch)
      throws IOException {
    locks.requireCommitLock();
    Invariant.check(
        changes.values().stream().allMatch(change -> change.stamp() == headers.nextSeq()),
        "a change belongs to the next commit");
    spentSeq = headers.nextSeq();
    long nonce = platform.random().nextLong();
    Map<Device, Change> prepared = new LinkedHashMap<>(changes);
    try {
      rounds.run(changes, changesVolume, change -> change.prepare(nonce, scratch));
      // In this order: a disk whose loss fails the array must never be recorded as missing a write.
      prepared.keySet().removeIf(device -> !device.isLinked());
      requireCommittable();
      if (moved != null && deviceSet.slotTable().margin(moved) < 0 && !deviceSet.isLossAccepted()) {
        throw new UnavailableException(
            "too many of the disks that the data was to move to are lost");
      }
    } catch (IOException e) {
      // A failed flush may have undone writes in place.
      changes.keySet().forEach(rounds::unsettle);
      throw e;
    }
    prepared.forEach((device, change) -> device.advanceTo(change.anchor()));
    if (changesVolume) {
      changes.keySet().stream()
          .filter(device -> !prepared.containsKey(device))
          .forEach(missed::add);
    }
    if (moved != null) {
      // Rows that were holes on all disks here are left alone, and an absent disk may differ there.
      deviceSet.members().stream().filter(member -> !member.isLinked()).forEach(missed::add);
      moving = deviceSet.slotTable().after(moved, headers.nextSeq());
    }
    missed.forEach(device -> device.miss(headers.nextSeq()));
    if (changesVolume && moved == null) {
      oweHeader();
    }
    boolean durable = false;
    try {
      writeHeaders(changesVolume, !changesVolume);
      recordPending(changesVolume);
      durable = true;
    } finally {
      finish(prepared, durable, scratch);
    }
  }

  /** A whole transaction has found space. Its first commit is no proof: retries repeat it. */
  void noteRoom() {
    rounds.noteRoom();
  }

  /** Some header may name the new state, so it holds from now on, durable or not. */
  private void finish(Map<Device, Change> changes, boolean durable, Supplier<Bytes> scratch) {
    SlotTable moved = moving;
    moving = null;
    Runnable publish =
        () -> {
          publishing = true;
          changes.values().forEach(Change::publish);
          if (moved != null) {
            deviceSet.follow(moved);
          }
          publishing = false;
          appliedCount.incrementAndGet();
        };
    if (moved == null) {
      locks.apply(publish);
    } else {
      rearrange(publish);
    }
    try {
      // Reads go on meanwhile, so a disk that hangs here holds up none.
      apply(changes, durable, scratch);
    } finally {
      locks.apply(() -> changes.values().forEach(Change::release));
    }
  }

  private void apply(Map<Device, Change> changes, boolean durable, Supplier<Bytes> scratch) {
    boolean applied = false;
    try {
      if (durable) {
        rounds.run(changes, false, change -> change.apply(!last().preallocated(), scratch));
        applied = true;
      }
    } catch (NoSpaceException e) {
      // The journal holds it all, and the next checkpoint tries again.
    } finally {
      if (!applied) {
        changes.keySet().forEach(rounds::unsettle);
      }
    }
  }

  private void writeHeaders(boolean changesVolume, boolean isAwaited) throws NoSpaceException {
    locks.requireCommitLock();
    headers.write(moving != null ? moving : deviceSet.slotTable(), changesVolume, isAwaited);
  }
}
