package org.nraid.array.log;

import static java.util.Objects.requireNonNull;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.commit.Core;
import org.nraid.array.state.Device;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.Feature;
import org.nraid.store.format.LogState;
import org.nraid.store.journal.LogArea;

/**
 * Makes written blocks durable in one round of appends, while they stay in the write cache for a
 * commit to take later. The header remains the commit point: it says whether the log is open, and
 * which rounds the commits already hold.
 *
 * <p>Invariants: a round has all its copies, on disks of a healthy array, before it is
 * acknowledged. No round follows one that failed until the log has been closed. A round's room is
 * used again only once every disk has a header that retires it. Its own lock is taken after the
 * commit lock.
 */
public final class IntentLog {

  /** The blocks of one round, one after another in memory. */
  public record Round(List<Long> blocks, Bytes content) {}

  /** Where the log stands. */
  public enum Phase {
    /** It is closed, and may not be opened. */
    OFF,
    /** It is closed, and may be opened. */
    READY,
    /** It takes rounds. */
    OPEN,
    /** It is open but takes no rounds. Its blocks must be committed, so that it can close. */
    DRAINING
  }

  /** The write cache. */
  public interface Source {
    /** Whether anything is not yet in the log, or on the disks for good. */
    boolean hasUnlogged();

    /** Copies out the unlogged blocks and marks them logged. Null if a commit is better. */
    @Nullable Round take(long round, int mostBlocks, IntFunction<Bytes> memory);
  }

  private final Core core;
  private final Deque<Integer> liveBlocksByRound = new ArrayDeque<>();
  private final Arena arena;
  private final ReentrantLock lock;
  private volatile LogState state;

  /** Null unless this process has opened the log. */
  private @Nullable LogSpace space;

  /** The disks that it was opened on. */
  private volatile List<Device> members = List.of();

  private long nextRound;

  /** The last round that may have been acknowledged. */
  private long wholeRound;

  private int liveBlocks;
  private volatile int roomBlocks;
  private volatile int capacityBlocks;

  /** Set if a round has failed, or the rounds are an earlier process's. Only closing clears it. */
  private volatile boolean spoiled;

  public IntentLog(Core core) {
    this.core = core;
    lock = core.platform().scheduler().newLock();
    arena = new Arena(core.platform().slabBytes() / 4);
    state = core.header().log();
    spoiled = state.isOpen();
    nextRound = state.firstRound();
  }

  public boolean isOpen() {
    return state.isOpen();
  }

  public Phase phase() {
    if (isOpen()) {
      return isAvailable() ? Phase.OPEN : Phase.DRAINING;
    }
    return isAvailable() ? Phase.READY : Phase.OFF;
  }

  /** Whether rounds may be appended, once it is open. Their commit must be sure to work. */
  private boolean isAvailable() {
    List<Device> now = core.members();
    if (!Feature.INTENT_LOG.isIn(core.committer().features())
        || !core.layout().isRegular()
        || spoiled
        || !core.committer().canCommit()
        || core.committer().isHostFull()
        || !core.unreadableBlocks().isEmpty()
        || (isOpen() && !members.equals(now))) {
      return false;
    }
    return now.stream().allMatch(this::canHoldLog);
  }

  private boolean canHoldLog(Device member) {
    Store store = member.store();
    return store != null
        && member.state() == DiskState.ACTIVE
        && store.hasRoomForLog()
        && !store.mayLackRows()
        && core.deviceSet().replacement(member.slot()) == null;
  }

  /** About how many blocks it can take. It takes no lock. */
  public int roomBlocks() {
    if (!isAvailable()) {
      return 0;
    }
    if (!isOpen() && !members.equals(core.members())) {
      capacityBlocks = Math.min(mostLiveBlocks(), newSpace(newState(0)).roomBlocks());
      members = core.members();
    }
    return isOpen() ? roomBlocks : capacityBlocks;
  }

  /** How many blocks the cache may count on. A round can take more room than its blocks. */
  public int promisedBlocks() {
    return roomBlocks() - capacityBlocks / 16;
  }

  /** Whether some journal reaches into its space, which keeps it closed until a checkpoint. */
  public boolean isCoveredByJournal() {
    return Feature.INTENT_LOG.isIn(core.committer().features())
        && core.members().stream()
            .map(Device::store)
            .anyMatch(store -> store != null && !store.hasRoomForLog());
  }

  public boolean isNearlyFull() {
    return isOpen() && roomBlocks < capacityBlocks / 4;
  }

  private int mostLiveBlocks() {
    return Math.min(LogParts.MAX_LIVE_BLOCKS, core.platform().batchBlocks());
  }

  LogState newState(long token) {
    return new LogState(
        token, 1, Math.min(LogArea.MAX_PIECE_BLOCKS, core.platform().batchBlocks()));
  }

  private LogSpace newSpace(LogState log) {
    return new LogSpace(core.deviceSet(), device -> LogArea.pieceBlocks(device.regions(), log));
  }

  /** Opens the log with two headers, so that no old copy passes for a disk cut short. */
  public void open() throws IOException {
    lock.lock();
    try {
      core.locks().requireCommitLock();
      Invariant.check(!isOpen(), "an open log is closed before the next is opened");
      core.committer().begin();
      LogState next = newState(core.platform().random().nextLong());
      space = newSpace(next);
      members = core.members();
      nextRound = next.firstRound();
      wholeRound = 0;
      measureRoom();
      capacityBlocks = roomBlocks;
      state = next;
      boolean opened = false;
      try {
        for (int count = 0; count < 2; count++) {
          core.committer().setLog(next);
          core.committer().confirm();
        }
        opened = true;
      } finally {
        spoiled = !opened;
      }
    } finally {
      lock.unlock();
    }
  }

  /** Makes all that a source holds durable, or says that this takes a commit. */
  public boolean sync(Source source) {
    lock.lock();
    try {
      // A sealed batch and the one after it each take a round. Anything more came after this call.
      for (int count = 0; count < 2 && !spoiled && source.hasUnlogged(); count++) {
        core.deviceSet().checkPaths();
        arena.reset();
        Round round =
            phase() == Phase.OPEN ? source.take(nextRound, roomBlocks, this::claim) : null;
        if (round == null) {
          return false;
        }
        append(round);
      }
      return !spoiled;
    } finally {
      lock.unlock();
    }
  }

  /** The room falls at once, before the cache can promise it to another write. */
  private Bytes claim(int bytes) {
    roomBlocks = Math.max(0, roomBlocks - bytes / BLOCK_BYTES);
    return arena.take(bytes);
  }

  /** It stays available meanwhile, or a writer would find no room and start a commit. */
  private void append(Round round) {
    boolean appended = false;
    try {
      List<LogArea.Item> items = new ArrayList<>();
      for (long block : round.blocks()) {
        items.add(LogArea.Item.of(block, round.content().block(items.size())));
      }
      // Where two halves can each be mounted, a torn round must be told from one that an old copy
      // lacks.
      appended = write(items) && (!core.layout().canBeHalved() || write(List.of()));
    } finally {
      // Its blocks count as logged already.
      spoiled = !appended;
      wholeRound = appended ? nextRound - 1 : wholeRound;
    }
  }

  private boolean write(List<LogArea.Item> items) {
    List<LogSpace.Spot> spots = requireNonNull(space).place(nextRound++, items);
    liveBlocksByRound.add(Math.max(1, items.size()));
    liveBlocks += liveBlocksByRound.getLast();
    measureRoom();
    if (spots == null) {
      return false;
    }
    Map<Device, List<LogSpace.Spot>> byDevice = new LinkedHashMap<>();
    spots.forEach(
        spot -> byDevice.computeIfAbsent(spot.device(), key -> new ArrayList<>()).add(spot));
    List<Device> devices = List.copyOf(byDevice.keySet());
    Bytes descriptors = arena.take(devices.size() * BLOCK_BYTES);
    Set<Device> done = ConcurrentHashMap.newKeySet();
    core.executor()
        .each(
            devices,
            device -> {
              if (write(
                  device,
                  requireNonNull(byDevice.get(device)),
                  descriptors.block(devices.indexOf(device)))) {
                done.add(device);
              }
            });
    return done.size() == devices.size();
  }

  private boolean write(Device device, List<LogSpace.Spot> spots, Bytes descriptor) {
    try {
      return core.writeAside(
          device,
          store -> {
            for (LogSpace.Spot spot : spots) {
              store.log().write(state, spot.piece(), spot.position(), spot.part(), descriptor);
            }
            store.disk().flushAside();
          });
    } catch (NoSpaceException e) {
      return false;
    }
  }

  /** Whether a round up to this one is not yet retired. */
  public boolean holdsUpTo(long round) {
    return isOpen() && state.firstRound() <= round;
  }

  /** Writes a header which says that the commits hold all rounds up to this one. */
  public void retire(long round) throws IOException {
    core.locks().requireCommitLock();
    LogState next = new LogState(state.token(), round + 1, state.pieceBlocks());
    core.committer().setLog(next);
    core.committer().confirm();
    lock.lock();
    try {
      Invariant.check(next.firstRound() <= nextRound, "only rounds that were begun are retired");
      while (liveBlocksByRound.size() > nextRound - next.firstRound()) {
        liveBlocks -= liveBlocksByRound.removeFirst();
      }
      state = next;
      if (space != null) {
        space.freeBefore(next.firstRound());
        measureRoom();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Closes it, if the commits hold all its blocks. Until then, a mount cannot do without it. */
  public void closeIf(BooleanSupplier allCommitted) throws IOException {
    lock.lock();
    try {
      core.locks().requireCommitLock();
      if (!isOpen() || !allCommitted.getAsBoolean()) {
        return;
      }
      LogState next = new LogState(state.token(), nextRound, 0);
      spoiled = true;
      core.committer().setLog(next);
      core.committer().confirm();
      state = next;
      space = null;
      members = List.of();
      liveBlocksByRound.clear();
      liveBlocks = 0;
      spoiled = false;
    } finally {
      lock.unlock();
    }
  }

  /** Reads the log that an earlier process has left open. */
  public LogReplay replay(boolean readsRecords) {
    lock.lock();
    try {
      LogReplay replay = new LogReplay(core.deviceSet(), state, readsRecords);
      nextRound = replay.parts().lastRound() + 1;
      wholeRound = replay.parts().isWholeUpTo(lastRound()) ? lastRound() : lastRound() - 1;
      return replay;
    } finally {
      lock.unlock();
    }
  }

  /** Reads the open log from the disks. Null if they no longer show all that was acknowledged. */
  @Nullable LogParts readBack() {
    lock.lock();
    try {
      Invariant.check(!isAvailable(), "no round follows those that are handed over");
      LogReplay replay = new LogReplay(core.deviceSet(), state, true);
      return !replay.isInDoubt() && replay.parts().isWholeUpTo(wholeRound) ? replay.parts() : null;
    } finally {
      lock.unlock();
    }
  }

  LogState state() {
    return state;
  }

  /** Follows a replay, and gives up the lost rounds even if their disks return. */
  public void giveUpLostRounds() {
    nextRound = LogState.AFTER_ALL;
  }

  public long lastRound() {
    return nextRound - 1;
  }

  private void measureRoom() {
    roomBlocks =
        Math.max(
            0, Math.min(mostLiveBlocks() - liveBlocks - 1, requireNonNull(space).roomBlocks()));
  }
}
