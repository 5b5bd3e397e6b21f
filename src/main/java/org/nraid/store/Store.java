package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.invariant.Invariant;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Regions;
import org.nraid.store.journal.Journal;
import org.nraid.store.journal.JournalRoom;
import org.nraid.store.journal.LogArea;
import org.nraid.store.journal.RingIndex;
import org.nraid.store.tree.PageBudget;
import org.nraid.store.tree.Pages;
import org.nraid.store.tree.Tree;

/**
 * One disk in its committed state. Its {@link BlockReader} gives verified blocks, and a {@link
 * Change} makes its next state.
 *
 * <p>Opening it writes nothing. Until a checkpoint has put the journal's blocks in place, they are
 * read from the ring, so recovery needs neither the right to write nor free room. The caller runs
 * one change at a time.
 */
public final class Store {

  final Disk disk;
  final Regions regions;

  final Pages pages;
  final Journal journal;
  private final Tree tree;
  private final BlockReader reader;
  private final LogArea log;

  private final boolean journalReachesRoot;
  private volatile PageBudget budget;
  private boolean ringReserved;

  /** The last stamp under which leaves went to their places before their commit; or -1. */
  long sentStamp = -1;

  private volatile Anchor anchor;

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

    this.budget = budget;
    this.regions = regions;
    pages = new Pages(disk, diskId, regions, errors, budget);
    tree = new Tree(pages, regions.rootLevel(), anchor.root());
    journal = new Journal(disk, diskId, regions);
    log = new LogArea(disk, diskId, regions);
    Journal.Content content = journal.read(anchor);
    content.pages().values().forEach(pages::put);
    reader = new BlockReader(disk, regions, tree, errors);
    reader.unsettled = content.rows();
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

  public BlockReader reader() {
    return reader;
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
    long lengthBytes = (long) JournalRoom.RESERVED.blocks(regions) * BLOCK_BYTES;
    try {
      for (int half = 0; half < 2 && !ringReserved; half++) {
        disk.reserve(regions.ringOffset(half, 0), lengthBytes);
      }
      ringReserved = true;
    } catch (NoSpaceException e) {
      // The next change tries again. An earlier mount has most likely reserved it.
      ringReserved = false;
    }
  }

  /** Whether some row may be marked as lost. It reads nothing. */
  public boolean mayLackRows() {
    return Pointer.hasLost(tree.root());
  }

  public boolean hasDamagedPages() {
    return pages.hasDamage();
  }

  /** Loads the leaf over a row: as the head passes it, or with its neighbour for one seek. */
  public void loadLeaf(long row, boolean withNeighbour) {
    if (row < regions.rowCount()) {
      tree.tryLeaf(row, withNeighbour);
    }
  }

  /** Has some leaves at hand. One's second copy and the next one's first share a seek. */

  /** Goes back to reading from the ring, after writes in place failed or were left out. */
  public void unsettle() throws IOException {
    pages.forgetPlaced();
    reader.unsettled = journal.read(anchor).rows();
    checkpointDue = true;
  }

  boolean isCheckpointDue() {
    return checkpointDue || pages.dirtyCount() >= budget.dirtyPages();
  }

  void advance(Anchor next, boolean checkpointed, boolean freed) {
    boolean grows = next.nonce() == anchor.nonce() && next.usedBlocks() >= anchor.usedBlocks();
    Invariant.check(
        next.half() == anchor.half() ? grows && !checkpointed : checkpointed,
        "a journal only grows, until the next begins in the other half");
    if (checkpointed) {
      reader.unsettled = RingIndex.EMPTY;
    }
    anchor = next;
    checkpointDue = freed;
    tree.setRoot(next.root());
  }
}
