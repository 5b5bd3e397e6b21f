package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.LEAF_ENTRIES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.nraid.disk.api.Disk;
import org.nraid.layout.Interval;
import org.nraid.memory.Bytes;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;
import org.nraid.store.tree.TreeEdit;

/** A commit's last step on one disk: it puts journaled blocks in place, and punches holes. */
final class InPlace {
  /** A leaf goes to its places along with a run of so many rows. */
  private static final int LONG_RUN_ROWS = 64;

  private InPlace() {}

  static void write(Store store, Runs runs, TreeEdit edit, Supplier<Bytes> scratch)
      throws IOException {
    Set<PageId> passed = new HashSet<>();
    runs.list().stream()
        .filter(run -> run.rowCount() >= LONG_RUN_ROWS)
        .forEach(run -> passed.add(PageId.containing(0, run.firstRow())));
    passed.removeIf(id -> !edit.holds(id));
    if (passed.size() > 1) {
      // An overwrite streams, and the next commit will go on from here. So the leaves that it needs
      // are read now, while the disk has no writes to interrupt, and the one that it will change
      // again waits.
      Runs.Run last = runs.list().get(runs.list().size() - 1);
      PageId next = PageId.containing(0, last.firstRow() + last.rowCount());
      for (long ahead = 0; ahead <= passed.size(); ahead++) {
        store.loadLeaf(next.firstRow() + ahead * LEAF_ENTRIES, true);
      }
      passed.remove(next);
    }
    List<Disk.Run> leaves = new ArrayList<>();
    edit.pages().stream()
        .filter(page -> passed.contains(page.id()))
        .forEach(leaf -> leaves.addAll(store.pages.copiesOf(leaf, scratch.get())));
    store.disk.writeAll(runs.inPlace(store.regions, leaves));
    store.pages.markPlaced(passed);
  }

  /** Whole segments go with their leaves. In the others, the leaves are still needed. */
  static void punch(Store store, Interval rows) throws IOException {
    long endRow = rows.end();
    for (long row = rows.first(); row < endRow; ) {
      long whole = row % LEAF_ENTRIES == 0 ? (endRow - row) / LEAF_ENTRIES * LEAF_ENTRIES : 0;
      long count = whole > 0 ? whole : Regions.rowsInSegment(row, endRow - row);
      long margin = whole > 0 ? BLOCK_BYTES : 0;
      long start = store.regions.rowOffset(row) - margin;
      long end = store.regions.rowOffset(row + count - 1) + BLOCK_BYTES + margin;
      store.disk.discard(start, end - start);
      row += count;
    }
  }
}
