package org.nraid.array.log;

import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import org.nraid.array.state.DeviceSet;
import org.nraid.disk.api.Disk;
import org.nraid.layout.Band;
import org.nraid.store.Store;
import org.nraid.store.format.LogState;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.journal.LogArea;
import org.nraid.store.label.Label;

/**
 * What an open log holds, from whichever copies survive. Rounds are appended one after another, so
 * all but the last were acknowledged.
 *
 * <p>A disk <em>may hide rounds</em> if it is lost, if it lacks the log, or if its {@link LogRing}
 * ends in an unreadable stretch that is too long for a torn write.
 *
 * <table>
 *   <caption>The first row that applies decides</caption>
 *   <tr><th>If<th>The log is
 *   <tr><td>more of a band's disks may hide rounds than it has parities<td>in doubt
 *   <tr><td>a round before the last lacks a part, or a block that no later round brings<td>in doubt
 *   <tr><td>the last round lacks anything<td>whole: that round was torn, and counts as far as it goes
 * </table>
 */
public final class LogReplay {
  private final LogParts parts;
  private boolean inDoubt;

  LogReplay(DeviceSet deviceSet, LogState log, boolean readsRecords) {
    parts = new LogParts(log.firstRound(), deviceSet.map().blockCount());
    for (Band band : deviceSet.map().bandsFrom(0)) {
      inDoubt |=
          readsRecords
              ? countHiding(band, read(deviceSet, band, log)) > band.parityCount()
              : LogTolerance.margin(deviceSet.slotTable(), band) < 0;
    }
    inDoubt |= !parts.isWholeUpTo(parts.lastRound() - 1);
  }

  private List<LogRing> read(DeviceSet deviceSet, Band band, LogState log) {
    List<LogRing> rings = new ArrayList<>();
    for (int slot : band.slots()) {
      Store store = LogTolerance.storeWithLog(deviceSet.member(slot));
      if (store != null) {
        rings.add(new LogRing(store.log(), log, part -> parts.add(slot, part)));
      }
    }
    return rings;
  }

  private static long countHiding(Band band, List<LogRing> rings) {
    return band.slots().size()
        - rings.stream()
            .filter(ring -> ring.hidesLittle() || rings.stream().anyMatch(ring::isVouchedForBy))
            .count();
  }

  public boolean isInDoubt() {
    return inDoubt;
  }

  LogParts parts() {
    return parts;
  }

  /** The newest value of each block that has one. */
  public SortedMap<Long, byte[]> blocks() {
    return parts.blocks();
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
          .scan(log, (part, start) -> last[0] = Math.max(last[0], part.round()));
    }
    return last[0];
  }
}
