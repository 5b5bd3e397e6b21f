package org.nraid.layout.route;

import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Move;
import org.nraid.layout.Room;

/**
 * The moves that take a map to a goal. A route can start from any map, so a reshape needs no other
 * record, and may be stopped anywhere.
 *
 * <p>A sorted map needs no free stripe. Its chunks keep their order, so a stripe waits for at most
 * one of its neighbours: the data slides down where the goal is denser, and up where it is sparser.
 * Any other map goes through the {@link Sorter} until it is sorted.
 */
public final class Route {

  private final ChunkMap home;
  private final boolean inPlace;
  private @Nullable Sorter sorter;

  /** The map after the moves so far, while there is no sorter. */
  private ChunkMap map;

  public Route(Goal goal, ChunkMap start, RouteLimits limits) {
    home = goal.chunkMap(start.chunkCount());
    inPlace = limits.inPlace();
    map = start;
    if (!(inPlace && start.isSorted())) {
      sorter = new Sorter(start, home, new Room(goal.room()), limits);
    }
  }

  /** The next moves, which count as done from now on. None at the goal, or if there is no room. */
  public List<Move> next() {
    if (sorter != null) {
      List<Move> moves = sorter.next();
      ChunkMap sorted = moves.isEmpty() ? sorter.sortedMap() : null;
      if (sorted == null) {
        return moves;
      }
      map = sorted;
      sorter = null;
    }
    List<ChunkRun> away = map.differingFrom(home);
    if (away.isEmpty() || !inPlace) {
      return List.of();
    }
    ChunkRun run = home.runOf(away.get(0).firstChunk());
    Move move = slide(run.in(run.stripeOf(away.get(0).firstChunk()), run.endStripe()));
    map = map.after(move);
    return List.of(move);
  }

  /** Whether the goal is reached, once there are no more moves. */
  public boolean hasArrived() {
    return sorter == null && map.differingFrom(home).isEmpty();
  }

  /** About the most runs that a header lists between the last moves and the next. */
  public int runCount() {
    return sorter == null ? map.runs().size() + 1 : sorter.runCount();
  }

  private Move slide(ChunkRun rest) {
    LongPredicate waits = stripe -> map.chunkFrom(stripe + 1) > home.chunkFrom(stripe + 1);
    long first = rest.firstStripe();
    if (!waits.test(first)) {
      long end = firstWhere(waits, rest.stripes());
      return new Move(List.of(rest.in(first, end)), false);
    }

    long top =
        firstWhere(
            waits.negate(), new Interval(first, home.runOf(home.chunkCount() - 1).endStripe()));
    ChunkRun run = home.runOf(home.chunkFrom(top));
    long bottom = Math.max(first, run.firstStripe());
    return new Move(List.of(run.in(bottom, top + 1)), true);
  }

  /** For a test that compares the two maps, both of which are linear between the ends of runs. */
  private long firstWhere(LongPredicate test, Interval stripes) {
    NavigableSet<Long> cuts = new TreeSet<>(List.of(stripes.end()));
    Stream.concat(map.runs().stream(), home.runs().stream())
        .forEach(
            run -> cuts.addAll(List.of(run.firstStripe(), run.endStripe() - 1, run.endStripe())));
    long first = stripes.first();
    for (long end : cuts.subSet(first, false, stripes.end(), true)) {
      if (test.test(first)) {
        return first;
      }
      if (test.test(end - 1)) {
        return new Interval(first, end).firstWhere(test);
      }
      first = end;
    }
    return stripes.end();
  }
}
