package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.junit.jupiter.api.Test;

/** Routes on maps alone, where a full volume of any size costs nothing. */
class RouteTest {
  /** The most runs that a header with short paths can list. */
  private static final int MAX_RUN_COUNT = 2500;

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

  /** Takes each move in pieces, up to a count of them, and checks each map on the way. */
  private static Layout follow(
      Layout start, Goal goal, boolean inPlace, int mostPieces, SplittableRandom random) {
    Route route = new Route(goal, start.chunkCount(), inPlace);
    ChunkMap map = start.chunkMap();
    int pieceCount = 0;
    for (List<Move> moves; pieceCount < mostPieces && !(moves = route.next(map)).isEmpty(); ) {
      for (Move move : moves) {
        for (Move rest = move; rest.groupCount() > 0; pieceCount++) {
          long count = 1 + random.nextLong(rest.groupCount());
          assertKeepsItsTolerance(rest.head(count), start.chunkMap(), route.home());
          map = map.after(rest.head(count));
          rest = rest.tail(count);
        }
      }
    }
    return Layout.listing(start.rule(), start.firstGroupCounts(), map);
  }

  private static void assertKeepsItsTolerance(Move move, ChunkMap before, ChunkMap home) {
    for (ChunkRun old : before.partsOf(move.chunks())) {
      for (ChunkRun next : home.partsOf(List.of(new Interval(old.firstChunk(), old.endChunk())))) {
        assertTrue(
            move.striping().parityCount()
                >= Math.min(old.striping().parityCount(), next.striping().parityCount()));
      }
    }
  }

  @Property(tries = 60, seed = "1", shrinking = ShrinkingMode.OFF)
  void aFullGrownVolumeReachesAnyGoalAlsoFromHalfwayToAnother(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Long> lengths =
        new ArrayList<>(random.longs(random.nextInt(2, 5), 400, 800).boxed().toList());
    Layout layout = Reserve.in(Layout.of(Rule.DEFAULT, lengths));
    for (int count = random.nextInt(3); count > 0; count--) {
      lengths.add(random.nextLong(400, 800));
      layout = layout.after(new Step(lengths.size() - 1, lengths.get(lengths.size() - 1)));
    }
    lengths.add(random.nextLong(400, 800));
    for (int mostPieces : new int[] {random.nextInt(200), Integer.MAX_VALUE}) {
      Goal goal = someGoal(random, layout, lengths);
      long chunkCount = Math.min(layout.chunkCount(), goal.layout().chunkCount());
      if (!new Route(goal, chunkCount, true)
          .isOpenFrom(layout.chunkMap().upTo(chunkCount), map -> true)) {
        chunkCount -= chunkCount / 100;
      }
      layout =
          follow(goal.start(layout, chunkCount, lengths.size()), goal, true, mostPieces, random);
      assertTrue(
          mostPieces < Integer.MAX_VALUE
              || layout.chunkMap().differingFrom(goal.chunkMap(chunkCount)).isEmpty());
    }
  }

  @Property(tries = 200, seed = "1", shrinking = ShrinkingMode.OFF)
  void aSortedVolumeNeedsNoFreeGroupAndMovesEachChunkOnce(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Long> lengths =
        random.longs(random.nextInt(3, 9), 1, 1L << random.nextInt(4, 30)).boxed().toList();
    Layout now =
        Layout.of(someRule(random, lengths.size() - 1), lengths.subList(0, lengths.size() - 1));
    Goal reserving = someGoal(random, now, lengths);
    Goal goal = new Goal(reserving.layout().withGaps(List.of()), reserving.slots());
    long chunkCount = Math.min(now.chunkCount(), goal.layout().chunkCount());
    Route route = new Route(goal, chunkCount, true);
    ChunkMap map = now.chunkMap().upTo(chunkCount);
    long movedCount = 0;
    for (List<Move> moves; !(moves = route.next(map)).isEmpty(); map = map.after(moves.get(0))) {
      movedCount += moves.get(0).chunkCount();
    }
    assertEquals(List.of(), map.differingFrom(route.home()));
    assertTrue(movedCount <= chunkCount);
    follow(goal.start(now, chunkCount, lengths.size()), goal, true, Integer.MAX_VALUE, random);
  }

  @Test
  void aFullVolumeOfTerabytesIsRestripedWithinTheHeader() {
    List<Long> lengths =
        LongStream.of(5, 5, 6, 7, 8).map(tebibytes -> tebibytes << 24).boxed().toList();
    Layout created = Reserve.in(Layout.of(Rule.DEFAULT, lengths.subList(0, 4)));
    Layout grown = Reserve.afterGrowth(created, created.after(new Step(4, lengths.get(4))));
    Goal goal =
        Goal.of(
            grown, grown.chunkCount(), Layout.of(Rule.DEFAULT, lengths), List.of(0, 1, 2, 3, 4));
    assertEquals(grown.chunkCount(), goal.layout().chunkCount());
    assertTrue(
        new Route(goal, grown.chunkCount(), true)
            .isOpenFrom(grown.chunkMap(), map -> map.runs().size() <= MAX_RUN_COUNT));
  }

  @Test
  void aMapWithTwoChunksInOnePlaceIsRefused() {
    ChunkRun run = Layout.of(Rule.DEFAULT, List.of(9L, 9L, 9L)).chunkMap().runOf(0);
    ChunkMap map =
        new ChunkMap(List.of(run.part(0, 5), new ChunkRun(5, 4, run.striping(), 0, 2, 4)));
    assertThrows(
        LayoutException.class, () -> Layout.listing(Rule.DEFAULT, List.of(9L, 9L, 9L), map));
  }
}
