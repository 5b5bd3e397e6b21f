package org.nraid.store;

import java.io.IOException;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.memory.Bytes;
import org.nraid.store.format.BadBlocks;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;
import org.nraid.store.format.Sums;
import org.nraid.store.journal.RingIndex;
import org.nraid.store.tree.Page;
import org.nraid.store.tree.Tree;

/**
 * Reads one disk's committed rows, and checks each block against the tree. A block lies in its
 * place, or in the journal, or in the memory of the commit that is being applied.
 *
 * <p>{@link #tryRead} may run at any time. The caller keeps other reads apart from a change's
 * {@code publish} and {@code release}.
 */
public final class BlockReader {
  private static final int MAX_SHORT_ROWS = 4;

  private final Disk disk;
  private final Regions regions;
  private final Tree tree;
  private final ErrorCounters errors;

  /** Rows that are not yet known to be in place, with their offsets in the ring. */
  volatile RingIndex unsettled = RingIndex.EMPTY;

  /** The blocks of the last commit that are on their way to their places. */
  volatile Runs applying = new Runs();

  BlockReader(Disk disk, Regions regions, Tree tree, ErrorCounters errors) {
    this.disk = disk;
    this.regions = regions;
    this.tree = tree;
    this.errors = errors;
  }

  /** Whether blocks agree with the checksums on record for their rows, as far as there are any. */
  public boolean mayHold(long firstRow, Bytes blocks) {
    for (int index = 0; index < blocks.blockCount(); index++) {
      int sum = tree.sum(firstRow + index);
      if (sum != Sums.LOST && Sums.of(blocks.block(index)) != sum) {
        return false;
      }
    }
    return true;
  }

  /** Reads blocks from their places alone, and says whether all of them verified. */
  public boolean tryRead(long firstRow, Bytes into) {
    for (int done = 0; done < into.blockCount(); ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, into.blockCount() - done);
      Page leaf = tree.tryLeaf(row, into.blockCount() <= MAX_SHORT_ROWS);
      if (leaf == null || !readAll(leaf, row, into.blocks(done, count))) {
        return false;
      }
      done += count;
    }
    return true;
  }

  /** Reads every block that it can, and names the others. */
  public BadBlocks read(long firstRow, Bytes into, BadBlocks bad) {
    for (int done = 0; done < into.blockCount(); ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, into.blockCount() - done);
      Page leaf = null;
      BadBlocks.Kind withoutLeaf = BadBlocks.Kind.LOST;
      try {
        leaf = tree.leaf(row);
      } catch (IOException e) {
        withoutLeaf = BadBlocks.Kind.of(e);
      }
      if (leaf == null || !readAll(leaf, row, into.blocks(done, count))) {
        for (int index = done; index < done + count; index++) {
          bad.add(
              index,
              leaf == null ? withoutLeaf : readOne(leaf, firstRow + index, into.block(index)));
        }
      }
      done += count;
    }
    return bad;
  }

  /** The usual case: one request for all data, and nothing wrong. It clears the holes. */
  private boolean readAll(Page leaf, long firstRow, Bytes into) {
    int dataFrom = into.blockCount();
    int dataEnd = 0;
    RingIndex inRing = unsettled;
    for (int index = 0; index < into.blockCount(); index++) {
      int sum = leaf.sumOfRow(firstRow + index);
      if (sum == Sums.LOST || inRing.offsetOf(firstRow + index) >= 0) {
        return false;
      }
      if (sum != Sums.HOLE) {
        dataFrom = Math.min(dataFrom, index);
        dataEnd = index + 1;
      }
    }
    if (dataEnd > 0 && !peek(firstRow + dataFrom, into.blocks(dataFrom, dataEnd - dataFrom))) {
      return false;
    }
    for (int index = 0; index < into.blockCount(); index++) {
      int sum = leaf.sumOfRow(firstRow + index);
      if (sum == Sums.HOLE) {
        into.block(index).clear();
      } else if (Sums.of(into.block(index)) != sum) {
        return false;
      }
    }
    return true;
  }

  /** Returns what is wrong with the block, or null. */
  private BadBlocks.@Nullable Kind readOne(Page leaf, long row, Bytes block) {
    int sum = leaf.sumOfRow(row);
    if (sum == Sums.LOST) {
      return BadBlocks.Kind.LOST;
    }
    if (sum == Sums.HOLE) {
      block.clear();
      return null;
    }
    try {
      if (readFromMemory(row, sum, block) || readFromRing(row, sum, block)) {
        return null;
      }
      disk.read(regions.rowOffset(row), block);
      return Sums.of(block) == sum ? null : BadBlocks.Kind.CORRUPT;
    } catch (IOException e) {
      return BadBlocks.Kind.of(e);
    }
  }

  private boolean readFromMemory(long row, int sum, Bytes block) {
    Bytes fresh = applying.find(row);
    if (fresh != null) {
      block.copyFrom(fresh);
    }
    return fresh != null && Sums.of(block) == sum;
  }

  private boolean readFromRing(long row, int sum, Bytes block) throws SlowDiskException {
    long offset = unsettled.offsetOf(row);
    if (offset < 0) {
      return false;
    }
    try {
      disk.read(offset, block);
      return Sums.of(block) == sum;
    } catch (SlowDiskException e) {
      throw e;
    } catch (IOException e) {
      errors.countRead();
      return false;
    }
  }

  /** Reads the places of rows within one segment, whatever their sums say. False after an error. */
  public boolean peek(long row, Bytes into) {
    try {
      disk.read(regions.rowOffset(row), into);
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /**
   * Puts the rows that only the journal is known to hold in their places. The caller flushes.
   *
   * @return the rows of which no good copy is left, with what is wrong in their places
   */
  SortedMap<Long, BadBlocks.Kind> placeRows(Bytes scratch) throws IOException {
    SortedMap<Long, BadBlocks.Kind> badRows = new TreeMap<>();
    for (long row : unsettled.rows()) {
      Page leaf = tree.leaf(row);
      if (leaf != null && Sums.isData(leaf.sumOfRow(row))) {
        BadBlocks.Kind fault = readOne(leaf, row, scratch);
        if (fault == null) {
          disk.write(regions.rowOffset(row), List.of(scratch));
        } else {
          badRows.put(row, fault);
        }
      }
    }
    return badRows;
  }
}
