package org.nraid.store.header;

/**
 * The rows of a disk that a rebuild has yet to visit: from {@code nextRow} up to {@code endRow}.
 * This only steers the rebuild. It is the checksum tree that keeps them from being read.
 *
 * @param firstRow where the rebuild began
 * @param catchingUp whether most of the rows are likely to be right already
 * @param halted whether the rebuild was stopped, and waits for a command
 */
public record RebuildRange(
    long firstRow, long nextRow, long endRow, boolean catchingUp, boolean halted) {
  public static final RebuildRange NONE = new RebuildRange(0, 0, 0, false, false);

  public static RebuildRange of(long firstRow, long endRow) {
    return new RebuildRange(firstRow, firstRow, endRow, false, false);
  }

  public boolean isOpen() {
    return nextRow < endRow;
  }

  public boolean overlaps(long first, long end) {
    return Math.max(first, nextRow) < Math.min(end, endRow);
  }

  public RebuildRange advancedTo(long row) {
    return new RebuildRange(
        firstRow, Math.max(nextRow, Math.min(row, endRow)), endRow, catchingUp, halted);
  }

  public RebuildRange withHalted(boolean value) {
    return new RebuildRange(firstRow, nextRow, endRow, catchingUp, value);
  }

  /** A gap that also covers rows which a returning disk has missed. */
  public RebuildRange including(long first, long end) {
    long from = isOpen() ? Math.min(first, nextRow) : first;
    return new RebuildRange(from, from, isOpen() ? Math.max(end, endRow) : end, true, false);
  }
}
