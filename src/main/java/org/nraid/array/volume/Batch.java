package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;

/** Written blocks of the volume, in the order they came, so that a long run stays one piece. */
final class Batch {
  private static final int SHORT_BLOCKS = 64;
  private static final int MIN_STREAM_BLOCKS = 512;

  private final Bytes memory;

  /** The volume's block at each place of the memory. */
  private final long[] blocks;

  private final Map<Long, Integer> places = new HashMap<>();

  int count;

  /** The places whose present content is not in the intent log. */
  private final BitSet unlogged = new BitSet();

  /** How many separate ranges of the volume it holds, of any length. Each costs seeks. */
  int rangeCount;

  /** About how many rows its commit writes on a disk. */
  double rowCount;

  /** The last round of the intent log with blocks of it, or 0. */
  long lastRound;

  Batch(int capacityBlocks) {
    memory = Bytes.allocate(capacityBlocks * BLOCK_BYTES);
    blocks = new long[capacityBlocks];
  }

  /** All of its memory, for another use while it is empty. */
  Bytes lend() {
    Invariant.check(count == 0, "only an empty batch lends its memory");
    return memory;
  }

  /** Whether its commit will be spent seeking rather than streaming. */
  boolean isScattered() {
    return rangeCount > 1 && rangeCount >= count / SHORT_BLOCKS;
  }

  /** Whether its commit writes long runs on every disk. */
  boolean streams() {
    return !isScattered() && count >= MIN_STREAM_BLOCKS;
  }

  int unloggedCount() {
    return unlogged.cardinality();
  }

  boolean hasUnlogged() {
    return !unlogged.isEmpty();
  }

  /** Copies out the blocks that are not in the log, and counts them as logged. */
  List<Long> takeUnlogged(long round, Bytes into) {
    List<Long> taken = new ArrayList<>(unloggedCount());
    for (int place = unlogged.nextSetBit(0); place >= 0; place = unlogged.nextSetBit(place + 1)) {
      into.block(taken.size()).copyFrom(memory.block(place));
      taken.add(blocks[place]);
    }
    unlogged.clear();
    lastRound = round;
    return taken;
  }

  /**
   * The end of the sequence that was being written last. A loop device's requests overtake each
   * other, so later blocks may be here already.
   */
  long firstGap() {
    long block = Arrays.stream(blocks, recentPlace(), count).min().orElseThrow();
    while (placeOf(block) >= 0) {
      block++;
    }
    return block;
  }

  private int recentPlace() {
    return count - Math.max(1, count / 4);
  }

  /**
   * Moves the recent blocks from this one on to an empty batch. There they are the oldest, so no
   * block is put off for long. None may be in the log.
   */
  void moveTail(long firstBlock, Batch to) {
    int first = Math.max(1, recentPlace());
    while (first < count && blocks[first] < firstBlock) {
      first++;
    }
    long[] tail = Arrays.copyOfRange(blocks, first, count);
    int rangesBefore = rangeCount;
    unlogged.clear(first, count);
    Arrays.stream(tail).forEach(places::remove);
    count = first;
    for (int index = 0; index < tail.length; index++) {
      Batch target = tail[index] < firstBlock ? this : to;
      target.put(tail[index], memory.block(first + index), target.blocks.length, 1);
    }
    rangeCount = rangesBefore;
    to.rowCount = rowCount * to.count / (count + to.count);
  }

  /**
   * Takes the first blocks of a run, while it holds fewer than a limit; returns how many.
   *
   * @param mostBlocks how many it takes at most, whether it holds them already or not
   */
  int put(long firstBlock, Bytes from, int limit, int mostBlocks) {
    int total = Math.min(mostBlocks, from.blockCount());
    boolean wasNew = false;
    int runStart = 0;
    int runPlace = 0;
    int index = 0;
    for (; index < total; index++) {
      int place = places.getOrDefault(firstBlock + index, count);
      boolean isNew = place == count;
      if (isNew) {
        if (count >= limit) {
          break;
        }
        rangeCount += index == 0 && !holds(firstBlock - 1) ? 1 : 0;
        blocks[count++] = firstBlock + index;
        places.put(firstBlock + index, place);
      }
      rangeCount -= wasNew && !isNew ? 1 : 0;
      wasNew = isNew;

      unlogged.set(place);
      if (place != runPlace + index - runStart) {
        copyIn(runPlace, from, runStart, index);
        runStart = index;
        runPlace = place;
      }
    }
    copyIn(runPlace, from, runStart, index);
    rangeCount -= wasNew && holds(firstBlock + index) ? 1 : 0;
    return index;
  }

  private void copyIn(int place, Bytes from, int first, int end) {
    if (end > first) {
      memory.blocks(place, end - first).copyFrom(from.blocks(first, end - first));
    }
  }

  /** Copies out those blocks of a run that it holds, and marks them. */
  void copyOut(long firstBlock, Bytes into, BitSet found) {
    for (int index = 0; count > 0 && index < into.blockCount(); index++) {
      int place = placeOf(firstBlock + index);
      if (place >= 0) {
        into.block(index).copyFrom(memory.block(place));
        found.set(index);
      }
    }
  }

  /** Makes zeros of the blocks that it holds within a range. */
  void zero(long firstBlock, long endBlock) {
    for (int place = 0; place < count; place++) {
      if (blocks[place] >= firstBlock && blocks[place] < endBlock) {
        memory.block(place).clear();
        unlogged.set(place);
      }
    }
  }

  boolean holds(long block) {
    return placeOf(block) >= 0;
  }

  long[] sortedBlocks() {
    long[] sorted = Arrays.copyOf(blocks, count);
    Arrays.sort(sorted);
    return sorted;
  }

  /** The longest run from a block on that lies in one piece, up to a limit. */
  Bytes run(long firstBlock, int maxBlocks) {
    int place = placeOf(firstBlock);
    int length = 1;
    while (length < maxBlocks
        && place + length < count
        && blocks[place + length] == firstBlock + length) {
      length++;
    }
    return memory.blocks(place, length);
  }

  void clear() {
    places.clear();
    count = 0;
    unlogged.clear();
    rangeCount = 0;
    rowCount = 0;
    lastRound = 0;
  }

  private int placeOf(long block) {
    return places.getOrDefault(block, -1);
  }
}
