package org.nraid.store.format;

import java.util.stream.IntStream;
import org.nraid.layout.Interval;

/** A page of the checksum tree: its level, 0 for a leaf, and its number within that level. */
public record PageId(int level, long index) {
  private static final int LEVEL_SHIFT = 56;

  public static PageId containing(int level, long row) {
    return new PageId(level, row / rowsAt(level));
  }

  public static PageId unpack(long packed) {
    return new PageId((int) (packed >>> LEVEL_SHIFT), packed & ((1L << LEVEL_SHIFT) - 1));
  }

  /** How many rows one page of a level covers. */
  static long rowsAt(int level) {
    long rows = Format.LEAF_ENTRIES;
    for (int above = 0; above < level; above++) {
      rows *= Format.NODE_ENTRIES;
    }
    return rows;
  }

  public long packed() {
    return (long) level << LEVEL_SHIFT | index;
  }

  public long firstRow() {
    return index * rowsAt(level);
  }

  public long endRow() {
    return (index + 1) * rowsAt(level);
  }

  public boolean liesWithin(Interval rows) {
    return firstRow() >= rows.first() && endRow() <= rows.end();
  }

  /** The entry of this page that covers a row. */
  public int entryOf(long row) {
    return (int) ((row - firstRow()) / (level == 0 ? 1 : rowsAt(level - 1)));
  }

  /** Its entries that cover some of a range of rows. */
  public IntStream entriesOver(long from, long end) {
    return IntStream.rangeClosed(
        entryOf(Math.max(from, firstRow())), entryOf(Math.min(end, endRow()) - 1));
  }

  public PageId parent() {
    return new PageId(level + 1, index / Format.NODE_ENTRIES);
  }

  public int entryInParent() {
    return (int) (index % Format.NODE_ENTRIES);
  }

  public PageId child(int entry) {
    return new PageId(level - 1, index * Format.NODE_ENTRIES + entry);
  }
}
