package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Interval;
import org.nraid.layout.Piece;

/**
 * What the cells of a {@link Room} hold, in the stripes that have the goal's striping or are empty.
 *
 * <p>Invariants: a piece goes only to free cells, a chunk is in one piece at most, and a strong
 * chunk lies in a strong cell. Pieces that continue each other are one, as are free cells that
 * touch.
 */
final class Cells {
  final long strongCells;
  final long strongChunks;
  private final NavigableMap<Long, Piece> byCell = new TreeMap<>();
  private final NavigableMap<Long, Piece> byChunk = new TreeMap<>();
  private final NavigableMap<Long, Interval> free = new TreeMap<>();
  private long freeCount;
  private long strongFreeCount;
  private long guestCount;

  Cells(long strongCells, long strongChunks) {
    this.strongCells = strongCells;
    this.strongChunks = strongChunks;
  }

  long freeCount() {
    return freeCount;
  }

  long strongFreeCount() {
    return strongFreeCount;
  }

  /** How many weak chunks lie in strong cells. */
  long guestCount() {
    return guestCount;
  }

  /** The part of a piece that is among those. */
  Piece guestsOf(Piece piece) {
    return piece.inCells(strongChunks + piece.shift(), strongCells);
  }

  /** Its pieces and its free intervals, each of which may become one more piece. */
  int partCount() {
    return byCell.size() + free.size();
  }

  /** In the order of the volume. */
  Collection<Piece> pieces() {
    return byChunk.values();
  }

  /** Those that may hold a chunk or later ones. */
  Collection<Piece> piecesFrom(long chunk) {
    Long first = byChunk.floorKey(chunk);
    return byChunk.tailMap(first == null ? chunk : first).values();
  }

  /** The free intervals that start below a cell, in order. */
  Collection<Interval> freeBelow(long cell) {
    return free.headMap(cell).values();
  }

  /** The first free cells from one on; null if there are none. */
  @Nullable Interval freeFrom(long cell) {
    Interval around = freeAround(cell);
    return around != null ? new Interval(cell, around.end()) : valueOf(free.ceilingEntry(cell));
  }

  @Nullable Interval freeAround(long cell) {
    Interval before = valueOf(free.floorEntry(cell));
    return before != null && cell < before.end() ? before : null;
  }

  /** Where a chunk lies, or -1. */
  long cellOf(long chunk) {
    Piece piece = valueOf(byChunk.floorEntry(chunk));
    return piece != null && chunk < piece.endChunk() ? chunk + piece.shift() : -1;
  }

  /** What some cells hold, in their order. */
  List<Piece> in(Interval cells) {
    List<Piece> parts = new ArrayList<>();
    Long first = byCell.floorKey(cells.first());
    for (Piece piece : byCell.subMap(first == null ? cells.first() : first, cells.end()).values()) {
      Piece part = piece.inCells(cells.first(), cells.end());
      if (part.count() > 0) {
        parts.add(part);
      }
    }
    return parts;
  }

  /** Takes in cells that hold nothing. */
  void release(Interval cells) {
    Interval before = valueOf(free.lowerEntry(cells.end()));
    Invariant.check(
        cells.length() > 0 && (before == null || before.end() <= cells.first()),
        "a cell is freed once");
    Interval after = free.remove(cells.end());
    long first = before != null && before.end() == cells.first() ? before.first() : cells.first();
    free.put(first, new Interval(first, after == null ? cells.end() : after.end()));
    countFree(cells, 1);
  }

  /** Takes chunks from their cells, and puts them in others. */
  void move(Piece to) {
    occupy(to.cells());
    for (long chunk = to.firstChunk(); chunk < to.endChunk(); ) {
      Piece whole = valueOf(byChunk.floorEntry(chunk));
      if (whole == null || whole.endChunk() <= chunk) {
        throw new Invariant.Broken("a chunk moves from where it lies");
      }
      Piece part = whole.withChunks(chunk, to.endChunk());
      unlist(whole);
      list(whole.withChunks(0, chunk));
      list(whole.withChunks(part.endChunk(), whole.endChunk()));
      release(part.cells());
      chunk = part.endChunk();
    }
    join(to);
  }

  /** Puts chunks that were in none of its cells in some. */
  void add(Piece piece) {
    Piece before = valueOf(byChunk.lowerEntry(piece.endChunk()));
    Invariant.check(
        before == null || before.endChunk() <= piece.firstChunk(), "a chunk lies in one cell");
    occupy(piece.cells());
    join(piece);
  }

  private void occupy(Interval cells) {
    Invariant.check(cut(free, cells), "a piece goes only to free cells");
    countFree(cells, -1);
  }

  /** Takes a part out of intervals that are kept by their starts; false unless one holds it all. */
  static boolean cut(NavigableMap<Long, Interval> intervals, Interval part) {
    Interval around = valueOf(intervals.floorEntry(part.first()));
    if (around == null || part.length() <= 0 || part.end() > around.end()) {
      return false;
    }
    intervals.remove(around.first());
    around.without(List.of(part)).forEach(rest -> intervals.put(rest.first(), rest));
    return true;
  }

  private void countFree(Interval cells, int sign) {
    freeCount += sign * cells.length();
    strongFreeCount += sign * Math.max(0, Math.min(strongCells, cells.end()) - cells.first());
  }

  private void join(Piece piece) {
    Invariant.check(
        piece.withChunks(0, strongChunks).inCells(strongCells, Long.MAX_VALUE).count() <= 0,
        "a strong chunk lies in a strong cell");
    Piece joined = piece;
    Piece before = valueOf(byCell.lowerEntry(piece.firstCell()));
    if (before != null
        && before.endCell() == piece.firstCell()
        && before.shift() == piece.shift()) {
      unlist(before);
      joined = new Piece(before.firstChunk(), before.firstCell(), before.count() + piece.count());
    }
    Piece after = byCell.get(piece.endCell());
    if (after != null && after.shift() == piece.shift()) {
      unlist(after);
      joined = new Piece(joined.firstChunk(), joined.firstCell(), joined.count() + after.count());
    }
    list(joined);
  }

  private void list(Piece piece) {
    if (piece.count() > 0) {
      byCell.put(piece.firstCell(), piece);
      byChunk.put(piece.firstChunk(), piece);
      guestCount += Math.max(0, guestsOf(piece).count());
    }
  }

  private void unlist(Piece piece) {
    byCell.remove(piece.firstCell());
    byChunk.remove(piece.firstChunk());
    guestCount -= Math.max(0, guestsOf(piece).count());
  }

  /** The parts of some pieces that do not lie so here, in the order given. */
  List<Piece> lacking(List<Piece> wanted) {
    return outside(wanted, (piece, held) -> held.shift() == piece.shift());
  }

  /** The parts of some pieces whose cells are free. */
  List<Piece> unobstructed(Collection<Piece> wanted) {
    return outside(wanted, (piece, held) -> true);
  }

  private List<Piece> outside(Collection<Piece> wanted, BiPredicate<Piece, Piece> counts) {
    List<Piece> parts = new ArrayList<>();
    for (Piece piece : wanted) {
      List<Interval> there =
          in(piece.cells()).stream()
              .filter(held -> counts.test(piece, held))
              .map(Piece::cells)
              .toList();
      for (Interval some : piece.cells().without(there)) {
        parts.add(piece.inCells(some.first(), some.end()));
      }
    }
    return parts;
  }

  private static <T> @Nullable T valueOf(Map.@Nullable Entry<Long, T> entry) {
    return entry == null ? null : entry.getValue();
  }
}
