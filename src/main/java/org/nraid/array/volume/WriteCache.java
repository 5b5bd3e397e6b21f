package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.BitSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;
import org.nraid.array.log.IntentLog;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;

/**
 * Written blocks that are not committed yet. One batch fills while the other, sealed, goes to the
 * disks. That joins small requests into whole stripes, and bounds what a fast writer can pile up.
 * Blocks that a commit had to hold back wait beside them, so that they stop no other write.
 *
 * <p>No write waits much over a second to be durable. So the batches hold what spinning disks can
 * commit in less, in rows and in seeks; or more seeks, as long as the intent log has room for all
 * that is not in it yet. Faster disks earn more seeks, but only until the writes pause: the speed
 * of one pattern of writes says nothing of the next.
 *
 * <p>Invariants: at most one batch is sealed, and it is not empty. A block leaves the cache only
 * once the disks have it, and of two values for one block the newer is served. A round of the log
 * holds blocks of one batch, and the sealed batch's rounds come before the other's.
 */
public final class WriteCache implements IntentLog.Source {
  private static final int MAX_HELD_BLOCKS = 1024;
  private static final int MIN_LIMIT = 64;
  private static final int FIRST_LIMIT_BLOCKS = 8192;

  /** A spinning disk takes about 30 ms for each range, with its checksums and parities. */
  private static final int SLOW_RANGES = 32;

  /** It overwrites so many rows in half a second. */
  private static final int MAX_ROWS = 8192;

  private static final int MIN_CUT_BLOCKS = 16;

  /** The log writes several copies, so a longer sequence is better committed at once. */
  private static final int MAX_LOGGED_SEQUENCE_BLOCKS = 256;

  /** A batch should reach the disks in this time. */
  private static final long BATCH_NANOS = 450_000_000;

  private final int capacityBlocks;

  /** How many blocks the intent log could take. */
  private final IntSupplier logRoom;

  private int limitBlocks;
  private int limitRanges = SLOW_RANGES;

  private Batch filling;
  private @Nullable Batch sealed;

  /** The batch that is not filling. It is in use while it is the sealed one. */
  private Batch idle;

  /** Older than both batches. */
  private final NavigableMap<Long, byte[]> held = new TreeMap<>();

  private boolean written;

  public WriteCache(int capacityBlocks, IntSupplier logRoom) {
    this.capacityBlocks = capacityBlocks;

    this.logRoom = logRoom;
    limitBlocks = Math.min(this.capacityBlocks, FIRST_LIMIT_BLOCKS);
    filling = new Batch(capacityBlocks);
    idle = new Batch(capacityBlocks);
  }

  synchronized boolean isEmpty() {
    return !hasBatch() && !hasHeld();
  }

  synchronized boolean hasBatch() {
    return filling.count > 0 || sealed != null;
  }

  synchronized boolean hasHeld() {
    return !held.isEmpty();
  }

  /** Whether there is enough to be worth a commit before the clock asks for one. */
  synchronized boolean isRipe() {
    boolean isNearlyFull =
        filling.count > limitBlocks * 7 / 8 || filling.rowCount >= MAX_ROWS * 7 / 8;
    return sealed != null
        || (isNearlyFull && filling.rangeCount < SLOW_RANGES && filling.lastRound == 0);
  }

  /** Whether anything was written since the last call. */
  synchronized boolean takeWritten() {
    boolean was = written;
    written = false;
    limitRanges = was ? limitRanges : SLOW_RANGES;
    return was;
  }

  /** Whether the batches have more seeks than the disks can do in time, and so rely on the log. */
  synchronized boolean isSlowToCommit() {
    return rangeCount() > SLOW_RANGES;
  }

  private int rangeCount() {
    return filling.rangeCount + (sealed == null ? 0 : sealed.rangeCount);
  }

  /**
   * Takes as many of the first blocks of a run as it has room for, and says how many.
   *
   * @param laneCount over how many disks the run is striped
   */
  synchronized int put(long firstBlock, Bytes from, int laneCount) {

    Invariant.check(
        from.length() % BLOCK_BYTES == 0 && limitBlocks <= capacityBlocks,
        "the cache takes whole blocks, within its bound");

    int limit =
        (int) Math.min(limitBlocks, filling.count + (MAX_ROWS - filling.rowCount) * laneCount);
    int mostBlocks =
        rangeCount() < limitRanges
            ? Integer.MAX_VALUE
            : logRoom.getAsInt()
                - filling.unloggedCount()
                - (sealed == null ? 0 : sealed.unloggedCount());
    int countBefore = filling.count;
    int taken = filling.put(firstBlock, from, limit, mostBlocks);
    filling.rowCount += (double) (filling.count - countBefore) / laneCount;
    written = true;
    return taken;
  }

  /** Copies out those blocks of a run that it holds, and names them. */
  synchronized BitSet copyOut(long firstBlock, Bytes into) {
    BitSet found = new BitSet();
    held.subMap(firstBlock, firstBlock + into.blockCount())
        .forEach(
            (block, content) -> {
              int index = (int) (block - firstBlock);
              into.buffer().put(index * BLOCK_BYTES, content);
              found.set(index);
            });
    if (sealed != null) {
      sealed.copyOut(firstBlock, into, found);
    }
    filling.copyOut(firstBlock, into, found);
    return found;
  }

  /** Follows a discard, whose range must not come back from here. No commit may be running. */
  synchronized void discard(long firstBlock, long endBlock) {
    if (sealed != null) {
      sealed.zero(firstBlock, endBlock);
    }
    filling.zero(firstBlock, endBlock);
    held.subMap(firstBlock, endBlock).clear();
  }

  @Override
  public synchronized boolean hasUnlogged() {
    return hasHeld() || filling.hasUnlogged() || sealedHasUnlogged();
  }

  /** Whether the log holds blocks that no commit does. */
  synchronized boolean hasLogged() {
    return hasHeld() || filling.lastRound > 0 || (sealed != null && sealed.lastRound > 0);
  }

  /** Whether the log, with so much room, is the better way to make all that waits durable. */
  synchronized boolean suitsLog(int mostBlocks) {

    return !hasHeld()
        && suitsLog(filling, mostBlocks)
        && (sealed == null || suitsLog(sealed, mostBlocks))
        && !(sealedHasUnlogged() && filling.lastRound > 0);
  }

  private boolean suitsLog(Batch batch, int mostBlocks) {
    int count = batch.unloggedCount();
    return count <= mostBlocks
        && (count <= MAX_LOGGED_SEQUENCE_BLOCKS || batch.isScattered() || isSlowToCommit());
  }

  @Override
  public synchronized IntentLog.@Nullable Round take(
      long round, int mostBlocks, IntFunction<Bytes> memory) {
    Batch batch = sealed != null && sealed.hasUnlogged() ? sealed : filling;
    if (!suitsLog(mostBlocks) || !batch.hasUnlogged()) {
      return null;
    }
    Bytes content = memory.apply(batch.unloggedCount() * BLOCK_BYTES);
    return new IntentLog.Round(batch.takeUnlogged(round, content), content);
  }

  /** Takes what the log of an earlier process holds, as the first batch to commit. */
  synchronized void restore(SortedMap<Long, byte[]> blocks, long lastRound) {
    Invariant.check(isEmpty(), "the log is replayed before anything is written");
    if (!blocks.isEmpty()) {
      sealed = batchOf(blocks);
      sealed.lastRound = lastRound;
    }
  }

  /** A copy of the blocks that were held back, for another try. */
  synchronized Batch heldBatch() {
    return batchOf(held);
  }

  private static Batch batchOf(SortedMap<Long, byte[]> blocks) {
    Batch batch = new Batch(Math.max(1, blocks.size()));
    Bytes one = Bytes.allocate(BLOCK_BYTES);
    blocks.forEach(
        (block, content) -> {
          one.buffer().put(content);
          batch.put(block, one, blocks.size(), 1);
        });
    return batch;
  }

  /** Notes that the disks have a batch but for some blocks. False if too many would then wait. */
  synchronized boolean holdBack(Batch batch, List<Long> blocks) {
    if (!blocks.isEmpty() || hasHeld()) {
      Invariant.check(
          blocks.stream().allMatch(batch::holds), "only a batch's own blocks are held back");
      long others = held.keySet().stream().filter(block -> !batch.holds(block)).count();
      if (others + blocks.size() > MAX_HELD_BLOCKS) {
        return false;
      }
      held.keySet().removeIf(batch::holds);
      blocks.forEach(block -> held.put(block, batch.run(block, 1).toArray()));
    }
    return true;
  }

  /** The memory of the batch that is unused until the next is sealed. */
  synchronized Bytes lendIdleMemory() {
    Invariant.check(sealed == null, "no batch is idle while one is sealed");
    return idle.lend();
  }

  /** The batch that is on its way to the disks. */
  synchronized @Nullable Batch sealed() {
    return sealed;
  }

  synchronized boolean sealedHasUnlogged() {
    return sealed != null && sealed.hasUnlogged();
  }

  /**
   * Sends the filling batch on its way. None may be sealed.
   *
   * @param stripeStart if more writes are expected: gives the first block of a block's stripe. A
   *     sequence is cut there, since a cut within a stripe would cost a read and a second write of
   *     its parity.
   */
  synchronized void seal(@Nullable LongUnaryOperator stripeStart) {
    Invariant.check(sealed == null, "a sealed batch is committed before the next is sealed");
    if (filling.count == 0) {
      return;
    }
    Batch batch = filling;
    filling = idle;
    idle = batch;
    if (stripeStart != null
        && batch.lastRound == 0
        && !batch.isScattered()
        && batch.count >= MIN_CUT_BLOCKS) {
      batch.moveTail(stripeStart.applyAsLong(batch.firstGap()), filling);
    }
    sealed = batch;
  }

  /** Lets go of the sealed batch, now that the disks hold it. Returns its last round in the log. */
  synchronized long release(Batch committed, long nanos) {
    Invariant.check(committed.equals(sealed), "only the sealed batch is let go of");
    pace(committed, nanos);
    long lastRound = committed.lastRound;
    committed.clear();

    sealed = null;
    return lastRound;
  }

  /** Fits the size of a batch to the speed of the disks. */
  private void pace(Batch batch, long nanos) {
    if (batch.rangeCount >= limitRanges / 4 || nanos > BATCH_NANOS) {
      long ranges = Math.min(2L * limitRanges, batch.rangeCount * BATCH_NANOS / Math.max(1, nanos));
      limitRanges = (int) Math.max(SLOW_RANGES, Math.min(capacityBlocks, ranges));
    }
    long affordable = batch.count * BATCH_NANOS / Math.max(1, nanos);
    if (!batch.isScattered() && (nanos > BATCH_NANOS || affordable > limitBlocks)) {
      long eased = Math.max(limitBlocks / 2, Math.min(affordable, 4L * limitBlocks));
      limitBlocks = (int) Math.min(capacityBlocks, Math.max(MIN_LIMIT, eased));
    }
  }
}
