package org.nraid.array.task;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.repair.RowVerifier;
import org.nraid.array.state.BandScan;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.PageId;
import org.nraid.store.header.TaskState.Tally;

/** Verifies all rows in order, a window at a time. It needs the commit lock. */
final class ScrubPass {
  /** A window is not cut shorter than this because of holes. */
  private static final int MIN_WINDOW_ROWS = 64;

  private static final int MAX_REMEMBERED_PAGES = 32768;

  private record DiskPage(long diskId, PageId page) {}

  private record PageCopy(DiskPage page, int copy) {}

  private final Core core;

  private final boolean repairs;

  /** Whether it passes over all rows but those that some disk has marked as lost. */
  private final boolean onlyLost;

  /** A node lies over many windows, and counts once. */
  private final Set<DiskPage> badPages = ConcurrentHashMap.newKeySet();

  private final Set<PageCopy> verified = ConcurrentHashMap.newKeySet();
  private long nextRow;

  ScrubPass(Core core, boolean repairs, boolean onlyLost, long firstRow) {
    this.core = core;

    this.repairs = repairs;
    this.onlyLost = onlyLost;
    nextRow = firstRow;
  }

  /** Whether some disk lacks rows that no rebuild is going to visit. */
  static boolean hasLostRows(DeviceSet deviceSet) {
    for (Device member : deviceSet.members()) {
      Store store = member.readable();
      long limit =
          member.rebuildRange().isOpen() ? member.rebuildRange().nextRow() : Long.MAX_VALUE;
      for (Interval rows : deviceSet.map().rowsOf(member.slot())) {
        long end = Math.min(limit, rows.end());
        if (store != null && store.tree().has(BlockKind.LOST, rows.first(), end)) {
          return true;
        }
      }
    }
    return false;
  }

  long nextRow() {
    return nextRow;
  }

  boolean isDone() {
    return nextRow >= core.map().endRow();
  }

  /** Returns the rows that it has read. */
  int step(int maxRows, Consumer<Tally> tally) throws IOException {
    long fromRow = nextRow;
    if (fromRow == 0) {
      core.transactions().forLooking().loadLeaves(0);
    }
    List<Band> bands = core.map().bandsFrom(fromRow);
    if (bands.isEmpty() || core.map().firstRow(bands.get(0)) > fromRow) {
      nextRow = bands.isEmpty() ? fromRow : core.map().firstRow(bands.get(0));
      return 0;
    }
    long bandEnd = core.map().endRow(bands.get(0));
    long row = bandEnd;
    for (Band band : bands) {
      row = firstWorthReading(band, fromRow, row);
    }
    if (row == bandEnd) {
      nextRow = row;
      return 0;
    }
    long blankEnd = bandEnd;
    for (Band band : bands) {
      blankEnd = new BandScan(core.deviceSet(), band).blankEnd(row, blankEnd);
    }
    if (blankEnd - row > MIN_WINDOW_ROWS) {
      tally.accept(passOver(bands, row, blankEnd));
      nextRow = blankEnd;
      return 0;
    }
    long limit = Math.min(bandEnd, RowVerifier.windowEnd(bands.get(0), row, maxRows));
    long end = Math.min(limit, row + MIN_WINDOW_ROWS);
    for (Band band : bands) {
      end = Math.max(end, new BandScan(core.deviceSet(), band).last(BlockKind.HOLE, row, limit));
    }
    Interval rows = new Interval(row, end);
    int badBefore = forgetOldPages();
    RowVerifier verifier =
        new RowVerifier(
            core, repairs ? RowVerifier.Mode.REPAIR_OR_CONDEMN : RowVerifier.Mode.REPORT);
    for (Band band : bands) {
      verifier.inspect(band, row, (int) (end - row), device -> verifyPages(device, rows));
    }
    core.deviceSet().replacements().forEach(device -> verifyPages(device, rows));
    long pages = (long) badPages.size() - badBefore;
    tally.accept(verifier.finish().plus(new Tally(pages, repairs ? pages : 0, 0, 0)));
    nextRow = end;
    return (int) rows.length();
  }

  /** Mends rows with nothing to read. One lost page of checksums can leave terabytes of them. */
  private Tally passOver(List<Band> bands, long firstRow, long endRow) throws IOException {
    int badBefore = forgetOldPages();
    core.deviceSet()
        .writable()
        .forEach(device -> verifyPages(device, new Interval(firstRow, endRow)));
    long bad = (long) badPages.size() - badBefore;
    List<Device> lacking = new ArrayList<>();
    for (Band band : bands) {
      if (new BandScan(core.deviceSet(), band).zerosEnd(firstRow, endRow) == endRow) {
        for (int slot : band.slots()) {
          Device device = core.member(slot);
          Store store = device.readable();
          if (store != null
              && !device.rebuildRange().overlaps(firstRow, endRow)
              && store.tree().has(BlockKind.NOT_HOLE, firstRow, endRow)) {
            lacking.add(device);
          }
        }
      }
    }
    if (repairs) {
      Transaction transaction = core.transactions().forUpkeep();
      lacking.forEach(d -> transaction.edit(d, change -> change.fillWithHoles(firstRow, endRow)));
      transaction.commit();
      new RowVerifier(core, RowVerifier.Mode.REPAIR).finish();
    }
    bad = Math.max(bad, lacking.size());
    return new Tally(bad, repairs ? bad : 0, 0, 0);
  }

  /** The first row with data on some disk, or with a lost block that may be rebuilt. */
  private long firstWorthReading(Band band, long fromRow, long endRow) {
    BandScan scan = new BandScan(core.deviceSet(), band);
    long data = onlyLost ? endRow : scan.first(BlockKind.DATA, fromRow, endRow);
    long lost = data;
    for (int slot : band.slots()) {
      if (core.member(slot).state() == DiskState.ACTIVE) {
        lost = core.next(slot, BlockKind.LOST, fromRow, lost);
      }
    }
    return scan.hopelessEnd(lost, data);
  }

  /** Keeps the memory bounded, and returns the count of bad pages so far. */
  private int forgetOldPages() {
    if (verified.size() > MAX_REMEMBERED_PAGES) {
      badPages.clear();
      verified.clear();
    }
    return badPages.size();
  }

  private void verifyPages(Device device, Interval rows) {
    Store store = device.readable();
    if (store != null && rows.first() < device.rowCount()) {
      store
          .tree()
          .verify(
              rows,
              (id, copy) -> verified.add(new PageCopy(new DiskPage(device.id(), id), copy)),
              id -> badPages.add(new DiskPage(device.id(), id)));
    }
  }
}
