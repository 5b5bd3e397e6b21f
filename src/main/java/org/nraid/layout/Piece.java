package org.nraid.layout;

/** Consecutive chunks of the volume in consecutive cells of a {@link Room}. */
public record Piece(long firstChunk, long firstCell, long count) {
  public long endChunk() {
    return firstChunk + count;
  }

  public long endCell() {
    return firstCell + count;
  }

  public Interval chunks() {
    return new Interval(firstChunk, endChunk());
  }

  public Interval cells() {
    return new Interval(firstCell, endCell());
  }

  /** How far its cells are ahead of its chunks. */
  public long shift() {
    return firstCell - firstChunk;
  }

  /** The part of it in some cells. Its count is 0 or less if there is none. */
  public Piece inCells(long first, long end) {
    long from = Math.max(first, firstCell);
    return new Piece(from - shift(), from, Math.min(end, endCell()) - from);
  }

  public Piece withChunks(long first, long end) {
    return inCells(Math.max(first, firstChunk) + shift(), Math.min(end, endChunk()) + shift());
  }
}
