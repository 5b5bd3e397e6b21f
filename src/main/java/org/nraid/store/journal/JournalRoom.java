package org.nraid.store.journal;

import org.nraid.layout.Interval;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;

/** How much of its half of the ring a journal may fill. */
public enum JournalRoom {
  WHOLE_HALF,
  /** All but the end, which is the intent log's. */
  BESIDE_LOG,
  /** The start, which is reserved on the host for when that is full. */
  RESERVED;

  private static final int RESERVED_BLOCKS = 64;

  public static JournalRoom of(int features) {
    return Feature.INTENT_LOG.isIn(features) ? BESIDE_LOG : WHOLE_HALF;
  }

  /** Whether one commit can overwrite so many rows that lie together. */
  public boolean canOverwrite(Regions regions, int rowCount) {
    return blocksAfter(regions, 0, new Runs(), rowCount) <= blocks(regions);
  }

  /** The most that a commit takes once it has taken more rows, or one more fill. */
  public static int blocksAfter(Regions regions, int pageCount, Runs runs, int moreRows) {
    return Journal.blocksFor(
        pageCount + 2 * (regions.rootLevel() + 1),
        runs.list().size() + moreRows,
        runs.rowCount() + moreRows);
  }

  /** The bytes that a record at a journal's end takes outside the reserved part of the ring. */
  public static Interval unreservedBytes(Regions regions, Anchor end, int blockCount) {
    return new Interval(
        regions.ringOffset(end.half(), Math.max(end.usedBlocks(), RESERVED.blocks(regions))),
        regions.ringOffset(end.half(), end.usedBlocks() + blockCount));
  }

  public int blocks(Regions regions) {
    int besideLog = regions.halfBlocks() - regions.logPieceBlocks();
    return switch (this) {
      case WHOLE_HALF -> regions.halfBlocks();
      case BESIDE_LOG -> besideLog;
      case RESERVED -> Math.min(RESERVED_BLOCKS, besideLog);
    };
  }
}
