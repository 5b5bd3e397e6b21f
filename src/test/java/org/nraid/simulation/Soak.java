package org.nraid.simulation;

import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import java.util.SortedMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Runs the simulation for seed after seed, on every core. {@code scripts/soak} starts it. */
final class Soak {
  private static final long REPORT_SEEDS = 500;

  private Soak() {}

  /**
   * Runs the seeds that make so many power cuts, and returns those that have failed, with their
   * causes. A single seed tells its story.
   */
  static SortedMap<Long, Throwable> run(long cutCount, long firstSeed, PrintStream out) {
    long seedCount =
        (cutCount + PowerCutSimulation.CUTS_PER_SEED - 1) / PowerCutSimulation.CUTS_PER_SEED;
    LoggerFactory.getILoggerFactory();
    Consumer<String> story = seedCount == 1 ? out::println : World.SILENCE;
    SortedMap<Long, Throwable> failures = new ConcurrentSkipListMap<>();
    AtomicLong taken = new AtomicLong();
    LongStream.range(0, Runtime.getRuntime().availableProcessors())
        .parallel()
        .forEach(
            core -> {
              for (long index; (index = taken.getAndIncrement()) < seedCount; ) {
                try {
                  PowerCutSimulation.run(firstSeed + index, story);
                } catch (IOException | RuntimeException | Error e) {
                  failures.put(firstSeed + index, e);
                  out.printf("seed %d fails: %.300s, at %s%n", firstSeed + index, e, origin(e));
                }
                if ((index + 1) % REPORT_SEEDS == 0) {
                  out.println(
                      (index + 1) * PowerCutSimulation.CUTS_PER_SEED + " power cuts so far");
                }
              }
            });
    return failures;
  }

  private static List<StackTraceElement> origin(Throwable failure) {
    return failure.getCause() != null
        ? origin(failure.getCause())
        : Stream.of(failure.getStackTrace())
            .filter(frame -> frame.getClassName().startsWith("org.nraid"))
            .limit(3)
            .toList();
  }

  public static void main(String[] arguments) {
    long cutCount = Long.parseLong(arguments[0]);
    long firstSeed = Long.parseLong(arguments[1]);
    long start = System.nanoTime();
    SortedMap<Long, Throwable> failures = run(cutCount, firstSeed, System.out);
    long seconds = (System.nanoTime() - start) / 1_000_000_000;
    if (failures.isEmpty()) {
      System.out.printf(
          "%d power cuts from seed %d in %d s, and no failure%n", cutCount, firstSeed, seconds);
      return;
    }
    failures.get(failures.firstKey()).printStackTrace(System.out);
    System.out.printf(
        "In %d s, these seeds have failed: %s%nRepeat one, step by step, with: scripts/soak 1 %d%n",
        seconds, failures.keySet(), failures.firstKey());
    System.exit(1);
  }
}
