package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.junit.jupiter.api.Test;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Planner;
import org.nraid.layout.route.Route;
import org.nraid.layout.route.RouteLimits;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/** Routes on maps alone, where a full volume of any size costs nothing. */
class RouteTest {
  private static final RouteLimits LIMITS = new RouteLimits(true, 1500);

  private static Rule someRule(SplittableRandom random, int diskCount) {
    List<Rule> rules =
        Stream.concat(
                Stream.of(Level.values()).map(level -> new Rule(level, 0)),
                IntStream.of(0, 0, 1, 2, 3).mapToObj(n -> new Rule(Level.NRAID, n)))
            .filter(rule -> rule.fits(diskCount))
            .toList();
    return rules.get(random.nextInt(rules.size()));
  }

  /** Some of the disks, under any rule. */
  private static Goal someGoal(SplittableRandom random, Layout now, List<Long> lengths) {
    List<Integer> slots = new ArrayList<>(IntStream.range(0, lengths.size()).boxed().toList());
    while (slots.size() > 2 && random.nextInt(3) == 0) {
      slots.remove(random.nextInt(slots.size()));
    }
    return Goal.of(
        now,
        now.chunkCount(),
        Layout.of(someRule(random, slots.size()), slots.stream().map(lengths::get).toList()),
        slots);
  }

  /** Takes each move in pieces, each by a new route, and checks each map on the way. */
  private static void follow(ChunkMap start, Goal goal, SplittableRandom random) {
    ChunkMap map = start;
    for (List<Move> moves; !(moves = new Route(goal, map, LIMITS).next()).isEmpty(); ) {
      Move move = map.firstWholeStripes(moves.get(0));
      map = map.after(move.head(1 + random.nextLong(move.stripeCount())));
    }
    assertEquals(List.of(), map.differingFrom(goal.chunkMap(start.chunkCount())));
  }

  @Property(tries = 200, seed = "1", shrinking = ShrinkingMode.OFF)
  void aSortedVolumeNeedsNoFreeStripeAndMovesEachChunkOnce(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Long> lengths =
        random.longs(random.nextInt(3, 9), 1, 1L << random.nextInt(4, 30)).boxed().toList();
    Layout now =
        Layout.of(someRule(random, lengths.size() - 1), lengths.subList(0, lengths.size() - 1));
    Goal reserving = someGoal(random, now, lengths);
    Goal goal = new Goal(reserving.layout().withGaps(List.of()), reserving.slots());
    long chunkCount = Math.min(now.chunkCount(), goal.layout().chunkCount());
    ChunkMap start = now.chunkMap().upTo(chunkCount);
    Route route = new Route(goal, start, LIMITS);
    long movedCount = 0;
    for (List<Move> moves; !(moves = route.next()).isEmpty(); ) {
      movedCount += moves.get(0).chunkCount();
    }
    assertTrue(route.hasArrived());
    assertTrue(movedCount <= chunkCount);
    follow(start, goal, random);
  }

  private static Planner.Plan restripe(Layout grown, List<Long> lengths) {
    List<Integer> slots = IntStream.range(0, lengths.size()).boxed().toList();
    return new Planner(grown, Layout.of(Rule.DEFAULT, lengths), slots, null, (map, goal) -> LIMITS)
        .plan(grown.chunkCount(), false)
        .orElseThrow();
  }

  @Test
  void aFullVolumeOfTerabytesIsRestripedInUnderFourPassesWithNoShrink() {
    List<Long> lengths =
        LongStream.of(5, 5, 6, 7, 8).map(tebibytes -> tebibytes << 24).boxed().toList();
    Layout created = Reserve.in(Layout.of(Rule.DEFAULT, lengths.subList(0, 4)));
    Layout grown = Reserve.afterGrowth(created, created.after(new Step(4, lengths.get(4))));
    Planner.Plan plan = restripe(grown, lengths);
    assertEquals(grown.chunkCount(), plan.chunkCount());
    assertTrue(plan.movedCount() < 4 * grown.chunkCount());
  }

  @Test
  void aFirstBandThatIsHomeStaysWhereItIs() {
    Layout layout = Reserve.in(Layout.of(Rule.DEFAULT, Collections.nCopies(5, 9L << 24)));
    long homeCount = layout.chunkCount();
    for (int slot = 0; slot < 5; slot++) {
      layout = Reserve.afterGrowth(layout, layout.after(new Step(slot, 10L << 24)));
    }
    assertTrue(
        restripe(layout, Collections.nCopies(5, 10L << 24)).movedCount()
            <= 4 * (layout.chunkCount() - homeCount));
  }

  @Test
  void aMapWithTwoChunksInOnePlaceIsRefused() {
    ChunkRun run = Layout.of(Rule.DEFAULT, List.of(9L, 9L, 9L)).chunkMap().runOf(0);
    ChunkMap map =
        new ChunkMap(List.of(run.part(0, 5), new ChunkRun(5, 4, run.striping(), 0, 2, 4)));
    assertThrows(
        LayoutException.class,
        () -> Layout.of(Rule.DEFAULT, List.of(9L, 9L, 9L)).listing(List.of(9L, 9L, 9L), map));
  }
}
