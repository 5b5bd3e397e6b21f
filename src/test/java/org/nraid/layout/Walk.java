package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Planner;
import org.nraid.layout.route.Route;
import org.nraid.store.header.LayoutCodec;

/**
 * Follows a plan as the engine would, and is stopped at random points, also inside a move. After a
 * stop it knows only the map. It keeps that apart from the route's own, and checks every move.
 */
final class Walk {
  private final Owner owner;
  private final Owner.Request request;
  private final Goal goal;
  private final Layout start;
  private final ChunkMap home;
  private final RandomGenerator random;

  /** Whether every move is checked against the whole map, which is slow for a long one. */
  private final boolean isThorough;

  private final NavigableMap<Long, ChunkRun> runs = new TreeMap<>();
  private long movedCount;
  private long moveCount;
  private long leastSpareBytes = Long.MAX_VALUE;

  Walk(
      Owner owner,
      Owner.Request request,
      Planner.Plan plan,
      boolean isThorough,
      RandomGenerator random) {
    this.owner = owner;
    this.request = request;
    this.isThorough = isThorough;
    this.random = random;
    goal = plan.goal();
    start = goal.start(owner.layout(), plan.chunkCount(), request.lengths().size());
    home = goal.chunkMap(plan.chunkCount());
    start.chunkMap().runs().forEach(run -> runs.put(run.firstChunk(), run));
  }

  long leastSpareBytes() {
    return leastSpareBytes;
  }

  /** Takes a new route for so many moves, and says whether it has arrived. */
  boolean resume(long mostMoves) {
    ChunkMap map = layout().chunkMap();
    Route route = new Route(goal, map, owner.limits(request, map, goal));
    movedCount = 0;
    moveCount = 0;
    int mostRuns = 0;
    for (List<Move> moves; !(moves = route.next()).isEmpty(); ) {
      for (Move move : moves) {
        if (++moveCount > mostMoves) {
          long stripeCount = random.nextLong(move.stripeCount());
          if (stripeCount > 0) {
            take(move.head(stripeCount));
          }
          return false;
        }
        take(move);
      }
      if (route.runCount() > mostRuns + 256) {
        mostRuns = route.runCount();
        layout();
      }
    }
    assertTrue(route.hasArrived(), "the route is stuck");
    assertEquals(List.of(), layout().chunkMap().differingFrom(home));
    return true;
  }

  private void take(Move move) {
    ChunkMap expected = isThorough ? inWholeStripes(map(), move) : null;
    for (ChunkRun run : move.runs()) {
      assertKeepsItsTolerance(run);
      cutAt(run.firstChunk());
      cutAt(run.endChunk());
      runs.subMap(run.firstChunk(), run.endChunk()).clear();
      runs.put(run.firstChunk(), run);
    }
    if (expected != null) {
      assertEquals(expected, map());
    }
    movedCount += move.chunkCount();
    assertTrue(
        movedCount <= 2L * Planner.MAX_PASSES * home.chunkCount(), "the route moves too much");
    assertTrue(moveCount <= 2L * Planner.MAX_MOVE_COUNT, "the route has too many moves");
  }

  /** As the engine writes it. The map refuses a part that overwrites a chunk. */
  private ChunkMap inWholeStripes(ChunkMap before, Move move) {
    Move whole = before.firstWholeStripes(move);
    long count = 1 + random.nextLong(whole.stripeCount());
    ChunkMap after = before.after(whole.head(count));
    return count == move.stripeCount() ? after : inWholeStripes(after, move.tail(count));
  }

  private void cutAt(long chunk) {
    Map.Entry<Long, ChunkRun> entry = runs.lowerEntry(chunk);
    if (entry != null && entry.getValue().endChunk() > chunk) {
      ChunkRun run = entry.getValue();
      runs.put(run.firstChunk(), run.part(run.firstChunk(), chunk));
      runs.put(chunk, run.part(chunk, run.endChunk()));
    }
  }

  /** Parities only fall along a goal, so a run's first chunk has the most at home. */
  private void assertKeepsItsTolerance(ChunkRun run) {
    int parityCount = run.striping().parityCount();
    if (parityCount < home.runOf(run.firstChunk()).striping().parityCount()) {
      for (ChunkRun old : start.chunkMap().partsOf(List.of(run.chunks()))) {
        assertTrue(parityCount >= old.striping().parityCount(), "a chunk has lost tolerance");
      }
    }
  }

  private ChunkMap map() {
    return ChunkMap.inAnyOrder(List.copyOf(runs.values()));
  }

  /** What a header would list now. A layout refuses two chunks in one place. */
  Layout layout() {
    ChunkMap map = map();
    leastSpareBytes = Math.min(leastSpareBytes, LayoutCodec.spareBytes(map, owner.paths(request)));
    assertTrue(leastSpareBytes >= 0, "the header cannot list the map");
    return start.listing(start.firstStripeCounts(), map);
  }
}
