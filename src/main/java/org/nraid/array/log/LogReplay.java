package org.nraid.array.log;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.disk.Disk;
import org.nraid.layout.Band;
import org.nraid.memory.Bytes;
import org.nraid.store.DiskEntry;
import org.nraid.store.Header;
import org.nraid.store.Label;
import org.nraid.store.LogArea;
import org.nraid.store.LogState;
import org.nraid.store.Store;

/**
 * What an open log holds, from whichever copies survive. Rounds are appended one after another, so
 * all but the last were acknowledged.
 *
 * <table>
 *   <caption>The first row that applies decides</caption>
 *   <tr><th>If<th>The log is
 *   <tr><td>a band has more lost or late disks than parities<td>in doubt: they may have held any round
 *   <tr><td>a round before the last lacks a part, or a block that no later round brings<td>in doubt
 *   <tr><td>the last round lacks anything<td>whole: that round was torn, and counts as far as it goes
 * </table>
 */
public final class LogReplay {
  /** Far more than a writer keeps in the log. */
  private static final int MAX_ITEM_COUNT = 2 * IntentLog.MAX_LIVE_BLOCKS;

  private static final byte[] MISSING = {};

  private record PartId(long round, int index) {}

  private final LogState log;
  private final long volumeBlocks;
  private final Map<Long, Integer> partCounts = new HashMap<>();
  private final Set<PartId> parts = new HashSet<>();

  /** For each block, its value in each round that has it. */
  private final SortedMap<Long, TreeMap<Long, byte[]>> values = new TreeMap<>();

  private int itemCount;
  private long lastRound;
  private boolean inDoubt;

  LogReplay(DeviceSet deviceSet, LogState log, boolean readsRecords) {
    this.log = log;
    volumeBlocks = deviceSet.map().blockCount();
    lastRound = log.firstRound() - 1;
    for (Band band : deviceSet.map().bandsFrom(0)) {
      int absentCount = 0;
      for (int slot : band.slots()) {
        Device member = deviceSet.member(slot);
        Store store = member.lacksLog() ? null : member.readable();
        boolean whole = store != null && (!readsRecords || store.log().scan(log, this::add));
        absentCount += whole ? 0 : 1;
      }
      inDoubt |= absentCount > band.parityCount();
    }
    inDoubt |= itemCount > MAX_ITEM_COUNT || lacksAcknowledged();
  }

  private void add(LogArea.Part part) {
    if (part.round() < log.firstRound() || itemCount > MAX_ITEM_COUNT) {
      return;
    }
    lastRound = Math.max(lastRound, part.round());
    partCounts.put(part.round(), part.count());
    itemCount +=
        parts.add(new PartId(part.round(), part.index())) ? Math.max(1, part.items().size()) : 0;
    for (LogArea.Item item : part.items()) {
      Bytes content = item.content();
      if (item.block() >= 0 && item.block() < volumeBlocks) {
        values
            .computeIfAbsent(item.block(), block -> new TreeMap<>())
            .compute(
                part.round(),
                (round, known) ->
                    known != null && known.length > 0
                        ? known
                        : content == null ? MISSING : content.toArray());
      }
    }
  }

  private boolean lacksAcknowledged() {
    for (long round = log.firstRound(); round < lastRound; round++) {
      for (int index = 0; index < partCounts.getOrDefault(round, 1); index++) {
        if (!parts.contains(new PartId(round, index))) {
          return true;
        }
      }
    }
    values.values().forEach(rounds -> rounds.remove(lastRound, MISSING));
    return values.values().stream()
        .anyMatch(rounds -> !rounds.isEmpty() && rounds.lastEntry().getValue().length == 0);
  }

  public boolean isInDoubt() {
    return inDoubt;
  }

  long lastRound() {
    return lastRound;
  }

  /** The newest value of each block that has one. */
  public SortedMap<Long, byte[]> blocks() {
    SortedMap<Long, byte[]> newest = new TreeMap<>();
    values.forEach(
        (block, rounds) ->
            rounds.descendingMap().values().stream()
                .filter(value -> value.length > 0)
                .findFirst()
                .ifPresent(value -> newest.put(block, value)));
    return newest;
  }

  /**
   * The last round on an image whose log another header has closed without it; else 0. If that lies
   * past what the other has seen, the image has writes that the other lacks.
   */
  public static long lastRoundUnseenBy(Header other, Disk disk, Label label) {
    LogState log = label.newest().log();
    DiskEntry entry = label.newest().entry(label.diskId());
    long[] last = {0};
    if (entry != null
        && log.isOpen()
        && !other.log().isOpen()
        && other.log().token() == log.token()) {
      new LogArea(disk, entry.id(), entry.regions())
          .scan(log, part -> last[0] = Math.max(last[0], part.round()));
    }
    return last[0];
  }
}
