package org.nraid.array.log;

import static org.nraid.array.api.Status.DiskState.MISSING;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.nraid.memory.Bytes;
import org.nraid.store.journal.LogArea;

/** The parts of the rounds that are not retired, pieced together from all their copies. */
final class LogParts {
  /** The most that a writer keeps in the log. That bounds the memory of a replay. */
  static final int MAX_LIVE_BLOCKS = 4096;

  /** Far more than a writer keeps in the log. */
  private static final int MAX_ITEM_COUNT = 2 * MAX_LIVE_BLOCKS;

  private static final byte[] MISSING = {};

  /**
   * One part, and where it was found.
   *
   * @param outline the part with no contents
   * @param slots those that hold its descriptor
   * @param wholeSlots those that hold all its blocks too
   */
  record Copies(LogArea.Part outline, Set<Integer> slots, Set<Integer> wholeSlots) {}

  private final long firstRound;
  private final long volumeBlocks;
  private final Map<Long, Integer> partCounts = new HashMap<>();
  private final SortedMap<PartId, Copies> parts = new TreeMap<>();

  /** For each block, its value in each round that has it. */
  private final SortedMap<Long, TreeMap<Long, byte[]>> values = new TreeMap<>();

  private int itemCount;

  LogParts(long firstRound, long volumeBlocks) {
    this.firstRound = firstRound;
    this.volumeBlocks = volumeBlocks;
  }

  /** Takes in the copy of a part that lies on the disk in a slot. */
  void add(int slot, LogArea.Part part) {
    if (part.round() < firstRound || itemCount > MAX_ITEM_COUNT) {
      return;
    }
    partCounts.put(part.round(), part.count());
    itemCount += parts.containsKey(PartId.of(part)) ? 0 : Math.max(1, part.items().size());
    Copies copies =
        parts.computeIfAbsent(
            PartId.of(part), id -> new Copies(part.outline(), new HashSet<>(), new HashSet<>()));
    copies.slots().add(slot);
    if (part.items().stream().allMatch(item -> item.content() != null)) {
      copies.wholeSlots().add(slot);
    }
    part.items().forEach(item -> addValue(part.round(), item));
  }

  private void addValue(long round, LogArea.Item item) {
    Bytes content = item.content();
    if (item.block() >= 0 && item.block() < volumeBlocks && valueOf(item, round).length == 0) {
      values
          .computeIfAbsent(item.block(), block -> new TreeMap<>())
          .put(round, content == null ? MISSING : content.toArray());
    }
  }

  private byte[] valueOf(LogArea.Item item, long round) {
    TreeMap<Long, byte[]> rounds = values.get(item.block());
    return rounds == null ? MISSING : rounds.getOrDefault(round, MISSING);
  }

  long lastRound() {
    return parts.isEmpty() ? firstRound - 1 : parts.lastKey().round();
  }

  /** Whether the rounds up to one have all their parts, and all blocks not written again. */
  boolean isWholeUpTo(long last) {
    for (long round = firstRound; round <= last; round++) {
      for (int index = 0; index < partCounts.getOrDefault(round, 1); index++) {
        if (!parts.containsKey(new PartId(round, index))) {
          return false;
        }
      }
    }
    return itemCount <= MAX_ITEM_COUNT
        && values.values().stream().noneMatch(rounds -> lacksValue(rounds, last));
  }

  private static boolean lacksValue(NavigableMap<Long, byte[]> rounds, long last) {
    Long needed = rounds.floorKey(last);
    return needed != null
        && rounds.tailMap(needed).values().stream().allMatch(value -> value.length == 0);
  }

  /** The newest value of each block that has one. */
  SortedMap<Long, byte[]> blocks() {
    SortedMap<Long, byte[]> newest = new TreeMap<>();
    values.forEach(
        (block, rounds) ->
            rounds.descendingMap().values().stream()
                .filter(value -> value.length > 0)
                .findFirst()
                .ifPresent(value -> newest.put(block, value)));
    return newest;
  }

  /** In the order in which they were appended. */
  Collection<Copies> all() {
    return parts.values();
  }

  /** Gives an outline its contents. A block with no good copy gets zeros, which fail its sum. */
  LogArea.Part filled(LogArea.Part outline) {
    List<LogArea.Item> items =
        outline.items().stream().map(item -> filled(item, outline.round())).toList();
    return new LogArea.Part(outline.round(), outline.index(), outline.count(), items);
  }

  private LogArea.Item filled(LogArea.Item item, long round) {
    byte[] value = valueOf(item, round);
    return new LogArea.Item(
        item.block(), item.sum(), Bytes.of(value.length > 0 ? value : new byte[BLOCK_BYTES]));
  }
}
