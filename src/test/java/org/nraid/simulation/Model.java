package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.fail;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.nraid.simulation.machine.SimulatedImage;

/**
 * Which values each block of the volume may hold. After a crash, that is its flushed value or any
 * that was written since. While the array is open, it is the one that was last written or read.
 */
final class Model {
  static final int CLIENT_COUNT = 3;

  private static final class Block {
    final List<byte[]> possible = new ArrayList<>(List.of(SimulatedImage.HOLE));
    byte @Nullable [] current;

    /** What it held before flushes that only the intent log vouches for. */
    final List<byte[]> beforeLog = new ArrayList<>();

    /** The clients that were told of a failure since it was written, and so are owed nothing. */
    final BitSet warned = new BitSet();

    /** How many upsets there had been when it was written, or -1. */
    long upsetCount = -1;

    /** Which offer it had last. */
    long offerNumber;
  }

  private final NavigableMap<Long, Block> blocks = new TreeMap<>();

  /** The blocks with more than one possible value. */
  private final Set<Block> open = new HashSet<>();

  private final Set<Block> logged = new HashSet<>();

  /** Whether every copy of the log's newest records may be damaged, or its loss was accepted. */
  BooleanSupplier logMayBeLost = () -> false;

  private boolean changedSinceMount;
  private long offerCount;

  /** The blocks that were ever written. */
  NavigableSet<Long> touched() {
    return blocks.navigableKeySet();
  }

  /** Comes before a write, since one that fails or is cut short may still take effect. */
  void offer(long index, byte[] value) {
    Block block = blocks.computeIfAbsent(index, key -> new Block());
    block.possible.add(value);
    block.current = null;
    block.warned.clear();
    block.upsetCount = -1;
    block.offerNumber = ++offerCount;
    open.add(block);
  }

  /**
   * A shrink may take a block. Its value stays as it is until then, and may be zeros afterwards.
   */
  void mayBeCutOff(long index) {
    offer(index, SimulatedImage.HOLE);
  }

  /** A block past the volume's end. It may yet come back with its value, if a shrink is undone. */
  void checkAbsent(long index) {
    Block block = blocks.get(index);
    byte[] current = block.current;
    check(index, SimulatedImage.HOLE);
    block.current = current;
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

  /** Whether a crash now could leave a block with one value or another. */
  boolean isInDoubt(long index) {
    return open.contains(blocks.get(index)) || mayHaveLostLog(blocks.get(index));
  }

  private boolean mayHaveLostLog(Block block) {
    return !block.beforeLog.isEmpty() && logMayBeLost.getAsBoolean();
  }

  long offerCount() {
    return offerCount;
  }

  /** Whether a block's value is known, and was not offered after so many offers. */
  boolean isSteadySince(long index, long count) {
    Block block = blocks.get(index);
    return block == null || (block.offerNumber <= count && isKnown(index));
  }

  /** What a block whose value is known reads as. */
  byte[] valueOf(long index) {
    Block block = blocks.get(index);
    return block == null
        ? SimulatedImage.HOLE
        : block.current != null ? block.current : block.possible.get(0);
  }

  /**
   * Forgets a range of blocks that are zeros for good, so that later reads need not go over them.
   */
  void forgetZeros(long first, long end) {
    blocks
        .subMap(first, end)
        .values()
        .removeIf(
            block ->
                !open.contains(block)
                    && block.beforeLog.isEmpty()
                    && block.possible.get(0) == SimulatedImage.HOLE);
  }

  /** Whether it is known what a block reads as now. */
  boolean isKnown(long index) {
    Block block = blocks.get(index);
    return block == null
        || block.current != null
        || (block.possible.size() == 1 && !mayHaveLostLog(block));
  }

  /** The array has taken the value that was last offered. */
  void accept(long index, long upsetCount) {
    Block block = blocks.get(index);
    block.upsetCount = upsetCount;
    block.current = block.possible.get(block.possible.size() - 1);
    changedSinceMount = true;
  }

  /** Checks what a read gave. Even a write that was given up may not show the old value again. */
  void check(long index, byte[] value) {
    Block block = blocks.get(index);
    List<byte[]> allowed = block == null ? List.of(SimulatedImage.HOLE) : block.possible;
    if (block != null && block.current != null) {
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
    if (block != null
        && block.current == null
        && logMayBeLost.getAsBoolean()
        && block.beforeLog.stream().anyMatch(old -> Arrays.equals(old, value))) {
      block.possible.add(value.clone());
      open.add(block);
      return;
    }
    boolean zeros = Arrays.equals(value, SimulatedImage.HOLE);
    fail("block " + index + " holds " + (zeros ? "zeros" : "a value") + " that it may not hold");
  }

  /**
   * A flush has succeeded. A write that a crash left in doubt is settled too, as it was read, once
   * any later write is flushed: until then, disks that were away may bring it back.
   */
  void flushed(boolean logIsOpen) {
    if (!logIsOpen && !logMayBeLost.getAsBoolean()) {
      logged.forEach(block -> block.beforeLog.clear());
      logged.clear();
    }
    if (changedSinceMount) {
      for (Block block : open) {
        if (block.current != null) {
          if (logIsOpen) {
            block.beforeLog.addAll(block.possible);
            logged.add(block);
          } else {
            block.beforeLog.clear();
          }
          block.possible.clear();
          block.possible.add(block.current);
          block.current = null;
        }
      }
      open.removeIf(block -> block.possible.size() == 1);
    }
  }

  /** A client's flush has failed. The others have heard nothing yet. */
  void warn(int client) {
    open.forEach(block -> block.warned.set(client));
  }

  /** The unflushed writes, with no upset since, of whose failure a client has not heard. */
  List<Long> owedTo(int client, long upsetCount) {
    return blocks.entrySet().stream()
        .filter(
            entry ->
                entry.getValue().upsetCount == upsetCount && !entry.getValue().warned.get(client))
        .filter(entry -> open.contains(entry.getValue()) && entry.getValue().current != null)
        .map(Map.Entry::getKey)
        .toList();
  }

  /** After a crash, what was not flushed is in doubt. */
  void doubt() {
    open.forEach(block -> block.current = null);
    changedSinceMount = false;
  }
}
