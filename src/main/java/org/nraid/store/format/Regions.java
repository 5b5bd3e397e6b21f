package org.nraid.store.format;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.HEADER_BLOCKS;
import static org.nraid.store.format.Format.LEAF_ENTRIES;
import static org.nraid.store.format.Format.NODE_ENTRIES;

import java.util.ArrayList;
import java.util.List;

/**
 * Where everything lies on a disk, as a function of its size. In blocks:
 *
 * <pre>
 * header 0 | header 1 | ring | nodes | segment | segment | ... | nodes again | header 2 | header 3
 * segment: leaf | 1020 rows, or fewer in the last | leaf again
 * </pre>
 *
 * <p>An enlarged disk keeps the front of its first size, and so the places of its rows. Its far end
 * has room for the nodes twice, since the front has none for the new ones.
 */
public final class Regions {
  public static final int HEADER_COPIES = 4;
  private static final int SEGMENT_BLOCKS = LEAF_ENTRIES + 2;
  private static final int MIN_HALF_BLOCKS = 32;
  private static final int MAX_HALF_BLOCKS = 4096;
  private static final int BLOCKS_PER_HALF_BLOCK = 80;

  private final long blockCount;
  private final int halfBlocks;

  /** For each level of nodes, from the lowest, how many nodes come before it; then their total. */
  private final List<Long> nodesBefore;

  /** The same for the nodes at the front. */
  private final List<Long> frontNodesBefore;

  private final long firstSegment;
  private final long endOfSegments;
  private final long rowCount;

  public Regions(long sizeBytes) {
    this(sizeBytes, sizeBytes);
  }

  public Regions(long sizeBytes, long firstSizeBytes) {
    blockCount = sizeBytes / BLOCK_BYTES;
    long firstBlockCount = firstSizeBytes / BLOCK_BYTES;
    long wanted = firstBlockCount / BLOCKS_PER_HALF_BLOCK;
    halfBlocks = (int) Math.max(MIN_HALF_BLOCKS, Math.min(MAX_HALF_BLOCKS, wanted));
    nodesBefore = nodesBefore(blockCount);
    frontNodesBefore = nodesBefore(firstBlockCount);
    firstSegment =
        2L * HEADER_BLOCKS + 2L * halfBlocks + frontNodesBefore.get(frontNodesBefore.size() - 1);
    endOfSegments =
        blockCount - 2L * HEADER_BLOCKS - (blockCount == firstBlockCount ? 1 : 2) * nodeCount();
    long room = endOfSegments - firstSegment;
    rowCount = room / SEGMENT_BLOCKS * LEAF_ENTRIES + Math.max(0, room % SEGMENT_BLOCKS - 2);
  }

  private static List<Long> nodesBefore(long blockCount) {
    List<Long> counts = new ArrayList<>(List.of(0L));
    for (long pages = ceilDiv(blockCount, SEGMENT_BLOCKS); pages > 1; ) {
      pages = ceilDiv(pages, NODE_ENTRIES);
      counts.add(counts.get(counts.size() - 1) + pages);
    }
    return counts;
  }

  private long nodeCount() {
    return nodesBefore.get(nodesBefore.size() - 1);
  }

  /** Whether its far end lies wholly past a smaller size, and so can be written safely. */
  public boolean outgrows(long smallerBytes) {
    return endOfSegments > smallerBytes / BLOCK_BYTES;
  }

  /** The smallest size from which every disk holds at least so many rows. */
  public static long bytesFor(long rowCount) {
    long blocks = Math.max(rowCount, Format.MIN_DISK_BYTES / BLOCK_BYTES);
    for (long lacking = 1; lacking > 0; blocks += Math.max(0, lacking)) {
      lacking = rowCount - new Regions(blocks * BLOCK_BYTES).rowCount;
    }
    return blocks * BLOCK_BYTES;
  }

  /** How many blocks of data or parity the disk holds. */
  public long rowCount() {
    return rowCount;
  }

  /**
   * How many of those a layout may use: no more than a new disk of its size has, since that must be
   * able to replace it.
   */
  public long usableRowCount() {
    return Math.min(rowCount, new Regions(blockCount * BLOCK_BYTES).rowCount);
  }

  /** The size of each half of the ring. */
  public int halfBlocks() {
    return halfBlocks;
  }

  /** The size of the intent log's piece at the end of each half. */
  public int logPieceBlocks() {
    return halfBlocks / 4;
  }

  public long logOffset(int piece, int block) {
    return ringOffset(piece, halfBlocks - logPieceBlocks() + block);
  }

  /** The level of the top page. Leaves have level 0. */
  public int rootLevel() {
    return nodesBefore.size() - 1;
  }

  public static long headerOffset(long sizeBytes, int copy) {
    long blockCount = sizeBytes / BLOCK_BYTES;
    long block = (long) copy * HEADER_BLOCKS;
    return (copy < 2 ? block : blockCount - (long) HEADER_COPIES * HEADER_BLOCKS + block)
        * BLOCK_BYTES;
  }

  public long ringOffset(int half, int block) {
    return (2L * HEADER_BLOCKS + (long) half * halfBlocks + block) * BLOCK_BYTES;
  }

  public long rowOffset(long row) {
    return (firstSegment + row / LEAF_ENTRIES * SEGMENT_BLOCKS + 1 + row % LEAF_ENTRIES)
        * BLOCK_BYTES;
  }

  /** Whether the disk has a place for a page. */
  public boolean holds(PageId page) {
    return page.level() >= 0
        && page.level() <= rootLevel()
        && page.index() >= 0
        && page.index() < ceilDiv(rowCount, PageId.rowsAt(page.level()));
  }

  public long pageOffset(PageId page, int copy) {
    if (page.level() == 0) {
      return copy == 0
          ? rowOffset(page.firstRow()) - BLOCK_BYTES
          : rowOffset(Math.min(page.endRow(), rowCount) - 1) + BLOCK_BYTES;
    }
    int level = page.level();
    boolean atFront =
        copy == 0
            && level < frontNodesBefore.size()
            && frontNodesBefore.get(level - 1) + page.index() < frontNodesBefore.get(level);
    long farNodes = blockCount - 2L * HEADER_BLOCKS - (2 - copy) * nodeCount();
    long first =
        atFront
            ? 2L * HEADER_BLOCKS + 2L * halfBlocks + frontNodesBefore.get(level - 1)
            : farNodes + nodesBefore.get(level - 1);
    return (first + page.index()) * BLOCK_BYTES;
  }

  /** How many rows from this one on lie together, up to a limit. */
  public static int rowsInSegment(long row, long limit) {
    return (int) Math.min(limit, LEAF_ENTRIES - row % LEAF_ENTRIES);
  }

  private static long ceilDiv(long dividend, long divisor) {
    return (dividend + divisor - 1) / divisor;
  }
}
