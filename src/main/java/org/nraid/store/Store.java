package org.nraid.store;

import static org.nraid.store.Format.BLOCK_BYTES;
import static org.nraid.store.Format.LEAF_ENTRIES;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.nraid.disk.Disk;
import org.nraid.memory.Bytes;

/**
 * One disk in its committed state, as rows of verified blocks.
 *
 * <p>Opening it writes nothing. Until a checkpoint has put the journal's blocks in place, they are
 * read from the ring, so recovery needs neither the right to write nor free room.
 *
 * <p>{@link #tryRead} may run at any time. The caller keeps other reads apart from {@link
 * Change#apply}, and runs one change at a time.
 */
public final class Store {
  /**
   * Bounds on memory, in pages.
   *
   * @param dirtyPages the most in one commit, and the most that wait for a checkpoint
   */
  public record Budget(int cachedLeaves, int dirtyPages) {}

  final Disk disk;
  final Regions regions;
  final Budget budget;
  final Pages pages;
  final Journal journal;
  private final Tree tree;
  private final Errors errors;
  private final boolean journalReachesRoot;
  private Anchor anchor;

  /** Rows that are not yet known to be in place, with their offsets in the ring. */
  private volatile Map<Long, Long> unsettled;

  /**
   * Whether the next change must start a new journal. A replay of this one could otherwise put an
   * old block over one that was since freed, and then written with no record.
   */
  private boolean checkpointDue = true;

  public Store(Disk disk, long diskId, long sizeBytes, Anchor anchor, Errors errors, Budget budget)
      throws IOException {
    this.disk = disk;
    this.anchor = anchor;
    this.errors = errors;
    this.budget = budget;
    regions = new Regions(sizeBytes);
    pages = new Pages(disk, diskId, regions, errors, budget.cachedLeaves());
    tree = new Tree(pages, regions.rootLevel(), anchor.root());
    journal = new Journal(disk, diskId, regions);
    Journal.Content content = journal.read(anchor);
    content.pages().values().forEach(pages::put);
    unsettled = content.rows();
    journalReachesRoot = content.lastStamp() == anchor.stamp();
  }

  public Disk disk() {
    return disk;
  }

  public Tree tree() {
    return tree;
  }

  public Anchor anchor() {
    return anchor;
  }

  /** Whether, when it was opened, the journal ended with the commit that made the root. */
  public boolean journalReachesRoot() {
    return journalReachesRoot;
  }

  /** Whether the top of the checksum tree is there. */
  public boolean hasRoot() throws IOException {
    return !Pointer.hasPage(tree.root()) || pages.load(tree.top(), tree.root()) != null;
  }

  /** The most rows that one call to {@link Change#write} may bring. */
  public int maxWriteRows() {
    return regions.halfBlocks() / 2;
  }

  public boolean hasDamagedPages() {
    return pages.hasDamage();
  }

  /** Whether blocks were lost, since the last call, in places that only a scrub will find. */
  public boolean takeScrubWish() {
    return pages.takeBroken();
  }

  /** Reads blocks from their places alone, and says whether all of them verified. */
  public boolean tryRead(long firstRow, Bytes into) {
    int rowCount = into.length() / BLOCK_BYTES;
    for (int done = 0; done < rowCount; ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, rowCount - done);
      Page leaf = tree.tryLeaf(row);
      if (leaf == null
          || !readAll(leaf, row, into.slice(done * BLOCK_BYTES, count * BLOCK_BYTES))) {
        return false;
      }
      done += count;
    }
    return true;
  }

  /** Reads every block that it can, and names the others. */
  public Faults read(long firstRow, Bytes into) {
    Faults faults = Faults.NONE;
    int rowCount = into.length() / BLOCK_BYTES;
    for (int done = 0; done < rowCount; ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, rowCount - done);
      Page leaf = null;
      Faults.Kind withoutLeaf = Faults.Kind.LOST;
      try {
        leaf = tree.leaf(row);
      } catch (IOException e) {
        withoutLeaf = Faults.Kind.UNREAD;
      }
      if (leaf == null
          || !readAll(leaf, row, into.slice(done * BLOCK_BYTES, count * BLOCK_BYTES))) {
        faults = faults == Faults.NONE ? new Faults() : faults;
        for (int index = done; index < done + count; index++) {
          if (leaf == null) {
            faults.add(index, withoutLeaf);
          } else {
            readOne(leaf, firstRow, index, into, faults);
          }
        }
      }
      done += count;
    }
    return faults;
  }

  /** The usual case: one request for each run of data, and nothing wrong. */
  private boolean readAll(Page leaf, long firstRow, Bytes into) {
    int first = (int) (firstRow % LEAF_ENTRIES);
    int rowCount = into.length() / BLOCK_BYTES;
    int dataFrom = rowCount;
    int dataEnd = 0;
    Map<Long, Long> inRing = unsettled;
    for (int index = 0; index < rowCount; index++) {
      int sum = leaf.sum(first + index);
      if (sum == Sums.LOST || (!inRing.isEmpty() && inRing.containsKey(firstRow + index))) {
        return false;
      }
      if (sum != Sums.HOLE) {
        dataFrom = Math.min(dataFrom, index);
        dataEnd = index + 1;
      }
    }
    try {
      if (dataFrom < dataEnd) {
        Bytes data = into.slice(dataFrom * BLOCK_BYTES, (dataEnd - dataFrom) * BLOCK_BYTES);
        disk.read(regions.rowOffset(firstRow + dataFrom), data);
      }
    } catch (IOException e) {
      return false;
    }
    for (int index = 0; index < rowCount; index++) {
      Bytes block = into.slice(index * BLOCK_BYTES, BLOCK_BYTES);
      int sum = leaf.sum(first + index);
      if (sum == Sums.HOLE) {
        block.clear();
      } else if (!matches(block, sum)) {
        return false;
      }
    }
    return true;
  }

  private void readOne(Page leaf, long firstRow, int index, Bytes into, Faults faults) {
    long row = firstRow + index;
    Bytes block = into.slice(index * BLOCK_BYTES, BLOCK_BYTES);
    int sum = leaf.sum((int) (row % LEAF_ENTRIES));
    if (sum == Sums.HOLE) {
      block.clear();
    } else if (sum == Sums.LOST) {
      faults.add(index, Faults.Kind.LOST);
    } else if (!readFromRing(row, sum, block)) {
      try {
        disk.read(regions.rowOffset(row), block);
        if (!matches(block, sum)) {
          faults.add(index, Faults.Kind.CORRUPT);
        }
      } catch (IOException e) {
        faults.add(index, Faults.Kind.UNREAD);
      }
    }
  }

  private boolean readFromRing(long row, int sum, Bytes block) {
    Long offset = unsettled.get(row);
    if (offset == null) {
      return false;
    }
    try {
      disk.read(offset, block);
      return matches(block, sum);
    } catch (IOException e) {
      errors.countRead();
      return false;
    }
  }

  private static boolean matches(Bytes block, int sum) {
    return Sums.of(block) == sum;
  }

  /** Reads rows that lie within one segment with no check, to see whether a write can be saved. */
  void readRaw(long row, Bytes into) throws IOException {
    disk.read(regions.rowOffset(row), into);
  }

  /** Puts all that the journal holds in place. The caller flushes. */
  void settle(Bytes block) throws IOException {
    for (long row : unsettled.keySet()) {
      Page leaf = tree.leaf(row);
      int sum = leaf == null ? Sums.LOST : leaf.sum((int) (row % LEAF_ENTRIES));
      if (!Sums.isData(sum)) {
        continue;
      }
      if (readFromRing(row, sum, block)) {
        disk.write(regions.rowOffset(row), List.of(block));
      } else {
        pages.markBroken();
      }
    }
    pages.writeDirty();
  }

  /** Goes back to reading from the ring, after writes in place failed or were left out. */
  public void unsettle() throws IOException {
    unsettled = journal.read(anchor).rows();
    checkpointDue = true;
  }

  boolean isCheckpointDue() {
    return checkpointDue || pages.dirtyCount() >= budget.dirtyPages();
  }

  void advance(Anchor next, boolean checkpointed, boolean freed) {
    if (checkpointed) {
      unsettled = Map.of();
    }
    anchor = next;
    checkpointDue = freed;
    tree.setRoot(next.root());
  }
}
