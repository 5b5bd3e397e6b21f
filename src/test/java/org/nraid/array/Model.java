package org.nraid.array;

import static org.junit.jupiter.api.Assertions.fail;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Which values each block of the volume may hold. After a crash, that is its flushed value or any
 * that was written since. While the array is open, it is the one that was last written or read.
 */
final class Model {
  private static final class Block {
    final List<byte[]> possible = new ArrayList<>(List.of(Medium.HOLE));
    byte @Nullable [] current;
  }

  private final NavigableMap<Long, Block> blocks = new TreeMap<>();

  /** The blocks with more than one possible value. */
  private final Set<Block> open = new HashSet<>();

  private boolean changedSinceMount;

  /** The blocks that were ever written. */
  NavigableSet<Long> touched() {
    return blocks.navigableKeySet();
  }

  /** Comes before a write, since one that fails or is cut short may still take effect. */
  void offer(long index, byte[] value) {
    Block block = blocks.computeIfAbsent(index, key -> new Block());
    block.possible.add(value);
    block.current = null;
    open.add(block);
  }

  /** The same for a write to part of a block, which leaves the rest as it is. */
  void offerPart(long index, int offset, byte[] part) {
    Block block = blocks.getOrDefault(index, new Block());
    byte[] known = block.possible.size() == 1 ? block.possible.get(0) : block.current;
    for (byte[] base : known == null ? List.copyOf(block.possible) : List.of(known)) {
      byte[] value = base.clone();
      System.arraycopy(part, 0, value, offset, part.length);
      offer(index, value);
    }
  }

  /** Whether it is known what a block reads as now. */
  boolean isKnown(long index) {
    Block block = blocks.get(index);
    return block == null || block.possible.size() == 1 || block.current != null;
  }

  /** The array has taken the value that was last offered. */
  void accept(long index) {
    Block block = blocks.get(index);
    block.current = block.possible.get(block.possible.size() - 1);
    changedSinceMount = true;
  }

  /**
   * Checks what a read gave.
   *
   * @param writesMayFail whether a write that was taken may turn out impossible to store. The next
   *     flush must then fail.
   */
  void check(long index, byte[] value, boolean writesMayFail) {
    Block block = blocks.get(index);
    List<byte[]> allowed = block == null ? List.of(Medium.HOLE) : block.possible;
    if (block != null && block.current != null && !writesMayFail) {
      allowed = List.of(block.current);
    }
    for (byte[] candidate : allowed) {
      if (Arrays.equals(candidate, value)) {
        if (block != null && block.current == null && open.contains(block)) {
          block.current = candidate;
        }
        return;
      }
    }
    boolean zeros = Arrays.equals(value, Medium.HOLE);
    fail("block " + index + " holds " + (zeros ? "zeros" : "a value") + " that it may not hold");
  }

  /**
   * A flush has succeeded. A write that a crash left in doubt is settled too, as it was read, once
   * any later write is flushed: until then, disks that were away may bring it back.
   */
  void flushed() {
    if (changedSinceMount) {
      for (Block block : open) {
        if (block.current != null) {
          block.possible.clear();
          block.possible.add(block.current);
          block.current = null;
        }
      }
      open.removeIf(block -> block.possible.size() == 1);
    }
  }

  /** After a crash, or a flush that has failed for good, what was not flushed is in doubt. */
  void doubt() {
    open.forEach(block -> block.current = null);
    changedSinceMount = false;
  }
}
