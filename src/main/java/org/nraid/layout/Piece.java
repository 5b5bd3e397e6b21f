package org.nraid.layout;

/** Consecutive chunks of the volume in consecutive cells of a {@link Room}. */
record Piece(long firstChunk, long firstCell, long count) {
  long endChunk() {
    return firstChunk + count;
  }

  long endCell() {
    return firstCell + count;
  }

  Interval chunks() {
    return new Interval(firstChunk, endChunk());
  }

  Interval cells() {
    return new Interval(firstCell, endCell());
  }

  /** How far its cells are ahead of its chunks. */
  long shift() {
    return firstCell - firstChunk;
  }

  /** The part of it in some cells. Its count is 0 or less if there is none. */
  Piece inCells(long first, long end) {
    long from = Math.max(first, firstCell);
    return new Piece(from - shift(), from, Math.min(end, endCell()) - from);
  }

  Piece withChunks(long first, long end) {
    return inCells(Math.max(first, firstChunk) + shift(), Math.min(end, endChunk()) + shift());
  }
}
