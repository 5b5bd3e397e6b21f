package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.management.ManagementFactory;
import java.util.DoubleSummaryStatistics;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.Effort;
import org.nraid.layout.route.Planner;

/**
 * Guarantee 12, on maps alone: after any history, a reshape that is accepted ends, wherever it is
 * stopped. For more histories, or others: {@code -Dhistories=100000 -Dhistories.first=1}.
 */
class OwnersTest {
  private static final int HISTORY_COUNT = Integer.getInteger("histories", Effort.of(300));
  private static final long FIRST_SEED = Long.getLong("histories.first", 1);

  /** What the run prints at its end. */
  private final Map<String, DoubleSummaryStatistics> figures = new TreeMap<>();

  @Test
  void disksOfTerabytesAreReshapedAfterTenYears() {
    forEachSeed(
        HISTORY_COUNT,
        seed -> {
          SplittableRandom random = new SplittableRandom(seed);
          live(new Owner(random, Owner.Shop.ofTerabytes(random)), false, random);
        });
  }

  /** In these, an array of release 1.0.0 has no cell free at the start, and must make its first. */
  @ParameterizedTest
  @ValueSource(longs = {4638, 30748})
  void soAreThoseWhoseOnlyRoomLiesBesideChunksThatNeedMoreParities(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    live(new Owner(random, Owner.Shop.ofTerabytes(random)), false, random);
  }

  /** Here single chunks decide, since a few cells are all that is free. */
  @Test
  void soAreTinyOnesWithOrWithoutRoomForAStripeInTheJournal() {
    forEachSeed(
        HISTORY_COUNT,
        seed -> {
          SplittableRandom random = new SplittableRandom(seed);
          live(
              new Owner(random, new Owner.Shop(random.nextInt(2, 12), 6, random.nextInt(4) > 0)),
              true,
              random);
        });
  }

  private void forEachSeed(int count, LongConsumer test) {
    Map<Long, Throwable> failures = new TreeMap<>();
    for (long seed : LongStream.range(FIRST_SEED, FIRST_SEED + count).toArray()) {
      try {
        test.accept(seed);
      } catch (RuntimeException | AssertionError e) {
        failures.put(seed, e);
      }
    }
    figures.forEach((name, figure) -> System.out.println(name + ": " + figure));
    if (!failures.isEmpty()) {
      throw new AssertionError(
          failures.size() + " seeds fail: " + failures, failures.values().iterator().next());
    }
  }

  private void note(String name, double value) {
    figures.computeIfAbsent(name, key -> new DoubleSummaryStatistics()).accept(value);
  }

  private void live(Owner owner, boolean isTiny, SplittableRandom random) {
    Owner.Request request = owner.someRequest();
    Planner.Plan plan = plan(owner, request, isTiny).orElseThrow();
    if (random.nextInt(8) == 0) {
      Walk cancelled = new Walk(owner, request, plan, isTiny, random);
      cancelled.resume(random.nextLong(1L << random.nextInt(14)));
      owner.cancelAt(cancelled.layout(), request, plan.goal());
      Owner.Request other = owner.someRequest();
      // A header that is full of the first reshape may have no room for another, but has for that
      // one.
      Optional<Planner.Plan> next =
          random.nextBoolean() ? plan(owner, other, isTiny) : Optional.empty();
      request = next.isPresent() ? other : request;
      plan = next.isPresent() ? next.get() : plan(owner, request, isTiny).orElseThrow();
    }
    Walk walk = new Walk(owner, request, plan, isTiny, random);
    long stride = 1L << random.nextInt(isTiny ? 8 : 13);
    boolean hasArrived = false;
    for (int stops = isTiny ? random.nextInt(200) : random.nextInt(12);
        stops > 0 && !hasArrived;
        stops--) {
      hasArrived = walk.resume(random.nextLong(random.nextBoolean() ? stride : 4));
    }
    assertTrue(hasArrived || walk.resume(Long.MAX_VALUE));
    note("header bytes to spare", walk.leastSpareBytes());
  }

  private Optional<Planner.Plan> plan(Owner owner, Owner.Request request, boolean isTiny) {
    long start = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    Optional<Planner.Plan> plan = owner.plan(request);
    note(
        "seconds of planning",
        (ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - start) / 1e9);
    note("refused", plan.isPresent() ? 0 : 1);
    if (plan.isPresent() && !isTiny) {
      long own = owner.layout().chunkCount();
      long room = request.plain().chunkCount();
      double shrink = 1 - (double) plan.get().chunkCount() / Math.min(own, room);
      note("shrink beyond what fits", shrink);
      note("passes", (double) plan.get().movedCount() / plan.get().chunkCount());
      assertTrue(shrink <= 0.01, "a shrink of " + shrink);
      assertFalse(
          room - own >= own / 600 && owner.layout().isRegular() && plan.get().chunkCount() < own,
          "a shrink, though the reserve is free");
    }
    return plan;
  }
}
