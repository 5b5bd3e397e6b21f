package org.nraid.array.reshape;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.RefusedException;
import org.nraid.invariant.Invariant;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.Move;
import org.nraid.layout.route.Route;

/**
 * The moves that are next, and the map that those before them have made.
 *
 * <p>Invariants: it holds one round of a route at most, gives its moves in order and in whole
 * stripes, and checks each against the map, apart from the route that chose it.
 */
final class MoveQueue {
  private final Route route;
  private final Deque<Move> moves = new ArrayDeque<>();
  private ChunkMap map;

  /** The part of the first move that was last given out. */
  private @Nullable Move offered;

  MoveQueue(Route route, ChunkMap map) {
    this.route = route;
    this.map = map;
  }

  ChunkMap map() {
    return map;
  }

  /** Null at the goal. */
  @Nullable Move peek() throws RefusedException {
    if (moves.isEmpty()) {
      moves.addAll(route.next());
    }
    if (moves.isEmpty() && !route.hasArrived()) {
      throw cramped();
    }
    offered = moves.isEmpty() ? null : map.firstWholeStripes(moves.getFirst());
    return offered;
  }

  static RefusedException cramped() {
    return new RefusedException(
        "too little space is free to go on; give the command again, which names the shrink that helps");
  }

  /** Takes the first stripes of the next move as done. */
  void advance(long stripeCount) {
    Invariant.check(
        offered != null && stripeCount <= offered.stripeCount(),
        "only stripes that were given out are done");
    offered = null;
    Move move = moves.remove();
    map = map.after(move.head(stripeCount));
    if (stripeCount < move.stripeCount()) {
      moves.addFirst(move.tail(stripeCount));
    }
  }
}
