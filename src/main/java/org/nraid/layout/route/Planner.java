package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.Layout;
import org.nraid.layout.Move;
import org.nraid.layout.Reserve;

/**
 * Chooses the goal of a reshape, and the shrink that must come first. It accepts a route only after
 * walking it on maps alone, and gives up on one as soon as that passes a bound. Its time is bounded
 * too, by the count of moves that it walks for all its tries together.
 */
public final class Planner {
  /** No accepted route moves more than so many times the volume. */
  public static final int MAX_PASSES = 12;

  /** No accepted route has more moves. */
  public static final int MAX_MOVE_COUNT = 200_000;

  private static final int MAX_WALKED_COUNT = 3 * MAX_MOVE_COUNT;

  /** A sort needs this part of the volume free, or it would take too many rounds. */
  private static final int LEAST_FREE_ONE_IN = 16384;

  /** The first shrink that is tried takes this part of the volume. */
  private static final int FIRST_SHRINK_ONE_IN = 800;

  /** A shrink takes at most 1%, or so many chunks: a tiny volume needs whole stripes free. */
  private static final int SMALL_CHUNK_COUNT = 4096;

  /**
   * A goal that can be reached.
   *
   * @param chunkCount the most chunks that the volume may have at the start
   * @param movedCount how many times a chunk moves on the way, holes included
   * @param needsBlankVolume whether it has no route, and the volume is to be laid out anew at once
   */
  public record Plan(Goal goal, long chunkCount, long movedCount, boolean needsBlankVolume) {}

  private final Layout now;
  private final Layout plain;
  private final List<Integer> slots;
  private final @Nullable Goal stopped;
  private final BiFunction<ChunkMap, Goal, RouteLimits> limits;
  private long walkedCount;

  /**
   * @param plain the layout to reach, with no gaps
   * @param slots the present slot of each of its disks
   * @param stopped the goal of a reshape that was stopped; it is kept if it suits, so that what has
   *     moved stays
   */
  public Planner(
      Layout now,
      Layout plain,
      List<Integer> slots,
      @Nullable Goal stopped,
      BiFunction<ChunkMap, Goal, RouteLimits> limits) {
    this.now = now;
    this.plain = plain;
    this.slots = slots;
    this.limits = limits;
    this.stopped = stopped != null && stopped.isFor(plain, slots) ? stopped : null;
  }

  /**
   * For a volume of so many chunks, with the least shrink that was found to work; empty if none
   * does.
   *
   * @param isBlank whether it is all holes, and so needs no shrink to make room for a route
   */
  public Optional<Plan> plan(long chunkCount, boolean isBlank) {
    long fitting = chunkCount <= plain.chunkCount() ? chunkCount : Reserve.in(plain).chunkCount();
    long held = Math.min(chunkCount, plain.chunkCount());
    long mostCut =
        Math.min(fitting - 1, Math.max(held / 100 - (held - fitting), SMALL_CHUNK_COUNT));
    for (long cut = 0; cut <= mostCut && walkedCount < MAX_WALKED_COUNT; ) {
      long tried = fitting - cut;
      Optional<Plan> plan = resume(tried).or(() -> begin(tried));
      if (plan.isPresent()) {
        return plan;
      }
      if (isBlank) {
        Goal goal = new Goal(Reserve.forSorting(plain, 1, plain.chunkCount() - tried), slots);
        return Optional.of(new Plan(goal, tried, 0, true));
      }
      // Twice the cut, or half of what it has left.
      cut =
          Math.max(
              Math.max(cut + 1, fitting / FIRST_SHRINK_ONE_IN),
              Math.min(2 * cut, (cut + fitting) / 2));
    }
    return Optional.empty();
  }

  private Optional<Plan> resume(long chunkCount) {
    return Optional.ofNullable(stopped)
        .map(goal -> walk(goal.withRoomToSort(now.chunkMap().upTo(chunkCount)), chunkCount));
  }

  /** A goal that leaves the volume's start where it is may beat one whose gaps suit a sort. */
  private Optional<Plan> begin(long chunkCount) {
    ChunkMap start = now.chunkMap().upTo(chunkCount);
    Goal usual = Goal.of(now, chunkCount, plain, slots);
    boolean inPlace = limits.apply(start, usual).inPlace();
    boolean slides = inPlace && start.isSorted();
    List<Goal> goals = new ArrayList<>();
    if (slides || start.runOf(0).staysIn(usual.chunkMap(1).runOf(0))) {
      goals.add(usual.withRoomToSort(start));
    }
    if (!slides) {
      // A stripe that cannot be overwritten in place must fit in the free cells.
      int widest =
          start.runs().stream().mapToInt(run -> run.striping().laneCount()).max().orElseThrow();
      long mostCells = plain.chunkCount() - chunkCount;
      goals.add(new Goal(Reserve.forSorting(plain, inPlace ? 1 : widest, mostCells), slots));
    }
    return goals.stream()
        .map(goal -> walk(goal, chunkCount))
        .filter(Objects::nonNull)
        .min(Comparator.comparingLong(Plan::movedCount));
  }

  private @Nullable Plan walk(Goal goal, long chunkCount) {
    if (goal.layout().chunkCount() < chunkCount) {
      return null;
    }
    ChunkMap start = now.chunkMap().upTo(chunkCount);
    RouteLimits allowed = limits.apply(start, goal);
    if (!(allowed.inPlace() && start.isSorted())
        && plain.chunkCount() - chunkCount < chunkCount / LEAST_FREE_ONE_IN) {
      return null;
    }
    Route route = new Route(goal, start, allowed);
    long mostWalked = Math.min(MAX_WALKED_COUNT, walkedCount + MAX_MOVE_COUNT);
    long movedCount = 0;
    // A reshape that was stopped may have filled the header, whose margin then allows one more
    // step.
    int mostRuns = allowed.runCount() + (now.isRegular() ? 0 : Sorter.STEP_RUNS);
    while (route.runCount() <= mostRuns
        && movedCount <= MAX_PASSES * chunkCount
        && walkedCount <= mostWalked) {
      List<Move> moves = route.next();
      if (moves.isEmpty()) {
        return route.hasArrived() ? new Plan(goal, chunkCount, movedCount, false) : null;
      }
      walkedCount += moves.size();
      movedCount += moves.stream().mapToLong(Move::chunkCount).sum();
    }
    return null;
  }
}
