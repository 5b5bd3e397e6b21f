package org.nraid.layout.route;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Interval;
import org.nraid.layout.Move;
import org.nraid.layout.Piece;
import org.nraid.layout.Room;

/**
 * Puts the chunks of some cells in order, with a window that moves from the last cell to the first.
 * A round empties the window into free cells below it, and then fills it with the chunks that
 * belong there. The <em>spare</em> cells are those where no chunk belongs. The window has as many
 * cells as are spare below it, so that many are free for what it displaces.
 *
 * <p>Invariants: a round settles its whole window, and no later round touches that. So a cell is
 * emptied once and filled once, and each chunk costs two moves at most. Displaced chunks only go
 * down, where no cell has fewer parities.
 *
 * <p>Displaced chunks keep their order, and go where the last window's chunks came from. Each piece
 * that is cut for that stands for one that the last window used up, so the pieces do not multiply.
 */
final class Sweep {
  private final Room room;
  private final Cells cells;
  private final List<Interval> spare;

  /** The chunks that are not yet where they belong, in those cells. The last comes first. */
  private final Deque<Piece> unsettled;

  /**
   * @param scope the cells to work in, in order, with all that are free
   * @param order where the chunks of those cells belong, in order
   */
  Sweep(Room room, Cells cells, List<Interval> scope, List<Piece> order) {
    this.room = room;
    this.cells = cells;
    spare = Interval.without(scope, order.stream().map(Piece::cells).toList());
    unsettled = new ArrayDeque<>(cells.lacking(order));
  }

  /** One that puts the chunks of some cells in the volume's order, as high up as they may lie. */
  static Sweep packing(Room room, Cells cells, List<Interval> scope) {
    List<Interval> chunks =
        Interval.joined(
            scope.stream().flatMap(some -> cells.in(some).stream()).map(Piece::chunks).toList());
    Deque<Interval> left = new ArrayDeque<>(scope);
    Deque<Piece> order = new ArrayDeque<>();
    for (int index = chunks.size() - 1; index >= 0; index--) {
      Interval some = chunks.get(index);
      for (long end = some.end(); end > some.first(); ) {
        boolean isStrong = end <= cells.strongChunks;
        Interval top = left.removeLast();
        long endCell = isStrong ? Math.min(top.end(), cells.strongCells) : top.end();
        long first = isStrong ? some.first() : Math.max(some.first(), cells.strongChunks);
        long count = Math.min(end - first, endCell - top.first());
        if (count > 0) {
          end -= count;
          order.addFirst(new Piece(end, endCell - count, count));
          left.addLast(new Interval(top.first(), endCell - count));
        }
      }
    }
    return new Sweep(room, cells, scope, List.copyOf(order));
  }

  boolean isDone() {
    return unsettled.isEmpty();
  }

  /** About how many rounds are left; infinite if some chunk has no spare cell below its place. */
  double roundCount() {
    return unsettled.stream()
        .mapToDouble(piece -> (double) piece.count() / spareBelow(piece.firstCell()))
        .sum();
  }

  private long spareBelow(long cell) {
    long count = 0;
    for (int index = 0; index < spare.size() && spare.get(index).end() <= cell; index++) {
      count += spare.get(index).length();
    }
    return count;
  }

  /** No moves if no cell below the window is spare. */
  List<Move> round() {
    List<Piece> window = takeWindow();
    List<Move> moves = new ArrayList<>();
    for (int index = window.size() - 1; index >= 0; index--) {
      List<Piece> inTheWay = cells.in(window.get(index).cells());
      for (int at = inTheWay.size() - 1; at >= 0; at--) {
        displace(inTheWay.get(at), window, moves);
      }
    }
    window.forEach(cells::move);
    moves.addAll(room.movesOf(window, true));
    return moves;
  }

  /** It ends early at spare cells, since fewer lie below those. */
  private List<Piece> takeWindow() {
    long size = spareBelow(unsettled.getLast().firstCell());
    Deque<Piece> window = new ArrayDeque<>();
    for (long left = size;
        left > 0 && !isDone() && spareBelow(unsettled.getLast().firstCell()) == size; ) {
      Piece piece = unsettled.removeLast();
      long cut = Math.max(piece.firstCell(), piece.endCell() - left);
      if (cut > piece.firstCell()) {
        unsettled.addLast(piece.inCells(0, cut));
      }
      window.addFirst(piece.inCells(cut, piece.endCell()));
      left -= piece.endCell() - cut;
    }
    return List.copyOf(window);
  }

  private void displace(Piece piece, List<Piece> window, List<Move> moves) {
    for (long end = piece.endChunk(); end > piece.firstChunk(); ) {
      Interval place = placeFor(end, window);
      long count = Math.min(end - piece.firstChunk(), place.length());
      end -= count;
      Piece moved = new Piece(end, place.end() - count, count);
      cells.move(moved);
      moves.addAll(room.movesOf(List.of(moved), true));
    }
  }

  /**
   * Free cells below the window, for the chunks before one. Those that continue a piece come first.
   * Those next to the chunks that the window takes come last, so that the next round continues
   * there. The choice follows from the map alone, so a stop in between cuts no more pieces.
   */
  private Interval placeFor(long endChunk, List<Piece> window) {
    long limit = window.get(0).firstCell();
    long next = cells.cellOf(endChunk);
    Interval place = next > 0 && next <= limit ? cells.freeAround(next - 1) : null;
    if (place == null) {
      long last = cells.cellOf(window.get(window.size() - 1).endChunk() - 1) + 1;
      for (Interval free : cells.freeBelow(limit)) {
        place = free;
        if (free.first() != last) {
          break;
        }
      }
    }
    if (place == null) {
      throw new Invariant.Broken("the cells below a window have room for what it displaces");
    }
    return new Interval(place.first(), Math.min(limit, place.end()));
  }

  /**
   * Settles what it can with nothing displaced. Where the chunks are in order already, that is
   * always some, as long as any cell is free. The sweep is of no use afterwards.
   */
  List<Move> settleInFreeCells() {
    List<Piece> open = cells.unobstructed(unsettled);
    open.forEach(cells::move);
    return room.movesOf(open, false);
  }
}
