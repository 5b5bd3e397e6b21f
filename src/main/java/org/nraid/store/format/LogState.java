package org.nraid.store.format;

/**
 * What the header says of the intent log.
 *
 * @param token random, and new each time the log is opened; it stays when the log is closed
 * @param firstRound the first round that the commits do not hold yet
 * @param pieceBlocks the most that is used of each of a disk's two pieces of log; 0 if it is closed
 */
public record LogState(long token, long firstRound, int pieceBlocks) {
  public static final LogState NONE = new LogState(0, 0, 0);

  /** The first round of a log whose lost rounds were given up. */
  public static final long AFTER_ALL = 1L << 60;

  public boolean isOpen() {
    return pieceBlocks > 0;
  }
}
