package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.LEAF_ENTRIES;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.BadBlocks;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;
import org.nraid.store.format.Sums;
import org.nraid.store.journal.Journal;
import org.nraid.store.journal.JournalRoom;
import org.nraid.store.journal.LogArea;
import org.nraid.store.journal.RingIndex;
import org.nraid.store.tree.Page;
import org.nraid.store.tree.PageBudget;
import org.nraid.store.tree.Pages;
import org.nraid.store.tree.Tree;

/**
 * One disk in its committed state, as rows of verified blocks.
 *
 * <p>Opening it writes nothing. Until a checkpoint has put the journal's blocks in place, they are
 * read from the ring, so recovery needs neither the right to write nor free room.
 *
 * <p>{@link #tryRead} may run at any time. The caller keeps other reads apart from {@link
 * Change#publish} and {@link Change#release}, and runs one change at a time.
 */
public final class Store {

  private static final int MAX_SHORT_ROWS = 4;

  final Disk disk;
  final Regions regions;

  final Pages pages;
  final Journal journal;
  private final Tree tree;
  private final LogArea log;
  private final ErrorCounters errors;
  private final boolean journalReachesRoot;
  private volatile PageBudget budget;
  private boolean ringReserved;

  /** The last stamp under which leaves went to their places before their commit; or -1. */
  long sentStamp = -1;

  private volatile Anchor anchor;

  /** Rows that are not yet known to be in place, with their offsets in the ring. */
  private volatile RingIndex unsettled;

  /** The blocks of the last commit that are on their way to their places. */
  private volatile Runs applying = new Runs();

  /**
   * Whether the next change must start a new journal. A replay of this one could otherwise put an
   * old block over one that was since freed, and then written with no record.
   */
  private boolean checkpointDue = true;

  public Store(
      Disk disk,
      long diskId,
      Regions regions,
      Anchor anchor,
      ErrorCounters errors,
      PageBudget budget)
      throws IOException {
    this.disk = disk;
    this.anchor = anchor;
    this.errors = errors;
    this.budget = budget;
    this.regions = regions;
    pages = new Pages(disk, diskId, regions, errors, budget);
    tree = new Tree(pages, regions.rootLevel(), anchor.root());
    journal = new Journal(disk, diskId, regions);
    log = new LogArea(disk, diskId, regions);
    Journal.Content content = journal.read(anchor);
    content.pages().values().forEach(pages::put);
    unsettled = content.rows();
    journalReachesRoot = content.lastStamp() == anchor.stamp();
  }

  public Disk disk() {
    return disk;
  }

  PageBudget budget() {
    return budget;
  }

  /** Takes a new share of the array's memory, which all its disks divide among them. */
  public void setBudget(PageBudget share) {
    if (!share.equals(budget)) {
      budget = share;
      pages.resize(share);
    }
  }

  public LogArea log() {
    return log;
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
  public int maxWriteRows(JournalRoom room) {
    return room.blocks(regions) / 2;
  }

  /** Whether its journal leaves the intent log's place free. One from before an upgrade may not. */
  public boolean hasRoomForLog() {
    return anchor.usedBlocks() <= JournalRoom.BESIDE_LOG.blocks(regions);
  }

  /** Without this, a full host could not commit the discard that would give it room. */
  void reserveRing() throws IOException {
    try {
      for (int half = 0; half < 2 && !ringReserved; half++) {
        disk.reserve(
            regions.ringOffset(half, 0), (long) JournalRoom.RESERVED.blocks(regions) * BLOCK_BYTES);
      }
      ringReserved = true;
    } catch (NoSpaceException e) {
      // The next change tries again. An earlier mount has most likely reserved it.
      ringReserved = false;
    }
  }

  /** Whether blocks agree with the checksums on record for their rows, as far as there are any. */
  public boolean mayHold(long firstRow, Bytes blocks) {
    for (int index = 0; index < blocks.length() / BLOCK_BYTES; index++) {
      int sum = tree.sum(firstRow + index);
      if (sum != Sums.LOST && !matches(blocks.slice(index * BLOCK_BYTES, BLOCK_BYTES), sum)) {
        return false;
      }
    }
    return true;
  }

  /** Whether some row may be marked as lost. It reads nothing. */
  public boolean mayLackRows() {
    return Pointer.hasLost(tree.root());
  }

  public boolean hasDamagedPages() {
    return pages.hasDamage();
  }

  /** Reads blocks from their places alone, and says whether all of them verified. */
  public boolean tryRead(long firstRow, Bytes into) {
    int rowCount = into.length() / BLOCK_BYTES;
    for (int done = 0; done < rowCount; ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, rowCount - done);
      Page leaf = rowCount <= MAX_SHORT_ROWS ? tree.tryLeafPair(row) : tree.tryLeaf(row);
      if (leaf == null
          || !readAll(leaf, row, into.slice(done * BLOCK_BYTES, count * BLOCK_BYTES))) {
        return false;
      }
      done += count;
    }
    return true;
  }

  /** Has the leaf over a row at hand. Right after the rows before it, that takes no seek. */
  public void loadLeaf(long row) {
    if (row < regions.rowCount()) {
      tree.tryLeaf(row);
    }
  }

  /** Has some leaves at hand. One's second copy and the next one's first share a seek. */
  void loadLeaves(long firstIndex, int count) {
    for (long index = firstIndex; index <= ((firstIndex + count - 1) | 1); index++) {
      if (index * LEAF_ENTRIES < regions.rowCount()) {
        tree.tryLeaf(index * LEAF_ENTRIES, (int) (1 - index % 2));
      }
    }
  }

  /** Reads every block that it can, and names the others. */
  public BadBlocks read(long firstRow, Bytes into) {
    BadBlocks faults = BadBlocks.NONE;
    int rowCount = into.length() / BLOCK_BYTES;
    for (int done = 0; done < rowCount; ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, rowCount - done);
      Page leaf = null;
      BadBlocks.Kind withoutLeaf = BadBlocks.Kind.LOST;
      try {
        leaf = tree.leaf(row);
      } catch (IOException e) {
        withoutLeaf = BadBlocks.Kind.of(e);
      }
      if (leaf == null
          || !readAll(leaf, row, into.slice(done * BLOCK_BYTES, count * BLOCK_BYTES))) {
        faults = faults == BadBlocks.NONE ? new BadBlocks() : faults;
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
    RingIndex inRing = unsettled;
    for (int index = 0; index < rowCount; index++) {
      int sum = leaf.sum(first + index);
      if (sum == Sums.LOST || inRing.offsetOf(firstRow + index) >= 0) {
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
    return verify(leaf, firstRow, into);
  }

  /** Checks blocks that were read, and clears those that are holes. */
  private static boolean verify(Page leaf, long firstRow, Bytes into) {
    int first = (int) (firstRow % LEAF_ENTRIES);
    for (int index = 0; index < into.length() / BLOCK_BYTES; index++) {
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

  private void readOne(Page leaf, long firstRow, int index, Bytes into, BadBlocks faults) {
    long row = firstRow + index;
    Bytes block = into.slice(index * BLOCK_BYTES, BLOCK_BYTES);
    int sum = leaf.sum((int) (row % LEAF_ENTRIES));
    if (sum == Sums.HOLE) {
      block.clear();
    } else if (sum == Sums.LOST) {
      faults.add(index, BadBlocks.Kind.LOST);
    } else {
      try {
        if (!readFromMemory(row, sum, block) && !readFromRing(row, sum, block)) {
          disk.read(regions.rowOffset(row), block);
          if (!matches(block, sum)) {
            faults.add(index, BadBlocks.Kind.CORRUPT);
          }
        }
      } catch (IOException e) {
        faults.add(index, BadBlocks.Kind.of(e));
      }
    }
  }

  private boolean readFromMemory(long row, int sum, Bytes block) {
    Bytes fresh = applying.find(row);
    if (fresh != null) {
      block.copyFrom(fresh);
    }
    return fresh != null && matches(block, sum);
  }

  private boolean readFromRing(long row, int sum, Bytes block) throws SlowDiskException {
    long offset = unsettled.offsetOf(row);
    if (offset < 0) {
      return false;
    }
    try {
      disk.read(offset, block);
      return matches(block, sum);
    } catch (SlowDiskException e) {
      throw e;
    } catch (IOException e) {
      errors.countRead();
      return false;
    }
  }

  private static boolean matches(Bytes block, int sum) {
    return Sums.of(block) == sum;
  }

  /** Whether the disk holds a block in a row's place, whatever its sum says. */
  public boolean hasInPlace(long row, Bytes block, Bytes scratch) {
    try {
      readRaw(row, scratch);
      return scratch.sameAs(block);
    } catch (IOException e) {
      return false;
    }
  }

  /** Reads rows that lie within one segment with no check, to see whether a write can be saved. */
  void readRaw(long row, Bytes into) throws IOException {
    disk.read(regions.rowOffset(row), into);
  }

  /**
   * Puts the rows that only the journal is known to hold in their places. The caller flushes.
   *
   * @return the rows of which no good copy is left, with what is wrong in their places
   */
  SortedMap<Long, BadBlocks.Kind> placeRows(Bytes scratch) throws IOException {
    SortedMap<Long, BadBlocks.Kind> badRows = new TreeMap<>();
    RingIndex inRing = unsettled;
    for (int index = 0; index < inRing.size(); index++) {
      long row = inRing.row(index);
      Page leaf = tree.leaf(row);
      if (leaf != null && Sums.isData(leaf.sum((int) (row % LEAF_ENTRIES)))) {
        BadBlocks faults = new BadBlocks();
        readOne(leaf, row, 0, scratch, faults);
        if (faults.isEmpty()) {
          disk.write(regions.rowOffset(row), List.of(scratch));
        } else {
          badRows.put(row, Objects.requireNonNull(faults.kind(0)));
        }
      }
    }
    return badRows;
  }

  /** Goes back to reading from the ring, after writes in place failed or were left out. */
  public void unsettle() throws IOException {
    pages.forgetPlaced();
    unsettled = journal.read(anchor).rows();
    checkpointDue = true;
  }

  void setApplying(Runs runs) {
    applying = runs;
  }

  boolean isCheckpointDue() {
    return checkpointDue || pages.dirtyCount() >= budget.dirtyPages();
  }

  void advance(Anchor next, boolean checkpointed, boolean freed) {

    Invariant.check(
        checkpointed
            ? next.half() != anchor.half()
            : next.half() == anchor.half()
                && next.nonce() == anchor.nonce()
                && next.usedBlocks() >= anchor.usedBlocks(),
        "a journal only grows, until the next begins in the other half");
    if (checkpointed) {
      unsettled = RingIndex.EMPTY;
    }
    anchor = next;
    checkpointDue = freed;
    tree.setRoot(next.root());
  }
}
