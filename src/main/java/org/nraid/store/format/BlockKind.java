package org.nraid.store.format;

/** A kind of block that a search of the checksum tree looks for. */
public enum BlockKind {
  HOLE,
  NOT_HOLE,
  LOST,
  NOT_LOST,
  /** A block with a checksum that is at hand. */
  SUMMED,
  /** A block with a checksum, or one that had a checksum on a page that is now damaged. */
  DATA;

  public boolean matches(int sum) {
    return switch (this) {
      case HOLE -> sum == Sums.HOLE;
      case NOT_HOLE -> sum != Sums.HOLE;
      case LOST -> sum == Sums.LOST;
      case NOT_LOST -> sum != Sums.LOST;
      case SUMMED, DATA -> Sums.isData(sum);
    };
  }
}
