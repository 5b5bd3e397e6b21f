package org.nraid.layout.route;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.Interval;
import org.nraid.layout.Move;
import org.nraid.layout.Piece;
import org.nraid.layout.Room;

/**
 * Sorts a volume whose order is not that of its stripes, as after growth. docs/architecture.md
 * argues the bounds. It starts from any map, and the first row that applies gives the next moves:
 *
 * <table>
 *   <caption>What comes next</caption>
 *   <tr><th>When<th>The moves are
 *   <tr><td>a sweep is under way<td>its next round
 *   <tr><td>stripes lack the goal's striping, and the header is full<td>a {@link Sweep} that joins pieces
 *   <tr><td>stripes lack the goal's striping<td>a step of the {@link Restriper}
 *   <tr><td>the goal keeps cells free below the chunks that are not home<td>a sweep that takes them home
 *   <tr><td>otherwise<td>a sweep that only sorts them, for the {@link Route} to slide
 * </table>
 *
 * <p>Invariants: the chunks that are home at the volume's start never move. Between two sweeps that
 * join pieces, the restriper takes a step, so neither can undo the other's work for ever.
 */
final class Sorter {
  /** A goal that keeps less free than this is reached sooner by a slide after the sweep. */
  private static final int MAX_ROUNDS_HOME = 2048;

  /** What one step of the restriper may add to the pieces: one for each lane, and a few. */
  static final int STEP_RUNS = 72;

  /** A sweep that joins pieces waits for so many new ones. */
  private static final int LEAST_NEW_RUNS = 32;

  private final Room room;
  private final Cells cells;
  private final Restriper restriper;
  private final List<Piece> home;
  private final RouteLimits limits;

  /** The cells of the chunks that are home at the volume's start. */
  private final List<Interval> settled;

  private @Nullable Sweep sweep;

  /** The cells that held chunks when the last sweep ended. The next may leave them out. */
  private List<Interval> swept = List.of();

  /** The runs that were left by the last sweep, and by the last that left out no cells. */
  private int sweptRuns;

  private int leastRuns;

  /** Whether the header is too full for a step of the restriper. */
  private boolean isFull;

  Sorter(ChunkMap map, ChunkMap homeMap, Room room, RouteLimits limits) {
    this.room = room;
    this.limits = limits;
    home = homeMap.runs().stream().map(room::pieceOf).toList();
    long strongChunks = homeMap.chunkFrom(room.stripeOf(room.strongCells()));
    cells = new Cells(room.strongCells(), strongChunks);
    List<Stretch> others = new ArrayList<>();
    for (Stretch stretch : Stretch.of(map, room, strongChunks)) {
      if (!stretch.isRestriped()) {
        others.add(stretch);
      } else if (stretch.cellCount() > 0) {
        cells.release(
            new Interval(
                room.cellAt(stretch.stripes().first()), room.cellAt(stretch.stripes().end())));
        stretch.head(stretch.stripes().length()).forEach(run -> cells.add(room.pieceOf(run)));
      }
    }
    restriper = new Restriper(room, cells, map, others, limits.inPlace());
    long settledEnd = cells.lacking(home).stream().mapToLong(Piece::firstCell).min().orElse(0);
    settled = home.stream().map(piece -> piece.inCells(0, settledEnd).cells()).toList();

    // A sweep that was stopped goes on, though it may have joined some pieces already.
    isFull = runCount() > limits.runCount() * 7 / 8 - STEP_RUNS;
  }

  /** No header on the way to the next call lists more. */
  int runCount() {
    return cells.partCount() + restriper.runCount() + room.bands().size();
  }

  /** No moves once the map is sorted or home, or if too few cells are free. */
  List<Move> next() {
    if (sweep != null && sweep.isDone()) {
      endSweep();
    }
    if (sweep == null && restriper.isDone()) {
      sweep = lastSweep();
    } else if (sweep == null && isFull && !restriper.isAboutToWin()) {
      sweep = joiningSweep();
      isFull = false;
      sweptRuns = runCount();
    }
    if (sweep != null) {
      return sweep.round();
    }
    if (restriper.isDone()) {
      return limits.inPlace() ? List.of() : sweepHome().settleInFreeCells();
    }
    List<Move> moves = restriper.step();
    isFull |= runCount() > Math.max(limits.runCount() - STEP_RUNS, sweptRuns + LEAST_NEW_RUNS);
    return moves;
  }

  private void endSweep() {
    sweep = null;
    sweptRuns = runCount();
    leastRuns = swept.isEmpty() ? sweptRuns : leastRuns;
    swept = heldCells();
  }

  private List<Interval> heldCells() {
    return Interval.joined(cells.pieces().stream().map(Piece::cells).toList());
  }

  /** It leaves out what is swept already, until that takes half of what the header can spare. */
  private @Nullable Sweep joiningSweep() {
    if (2 * sweptRuns > leastRuns + limits.runCount() - STEP_RUNS) {
      swept = List.of();
    }
    List<Interval> scope =
        new ArrayList<>(Interval.without(Interval.without(heldCells(), settled), swept));
    scope.addAll(cells.freeBelow(room.cellCount()));
    Sweep joining = Sweep.packing(room, cells, Interval.joined(scope));
    return joining.isDone() || Double.isInfinite(joining.roundCount()) ? null : joining;
  }

  private @Nullable Sweep lastSweep() {
    boolean isSorted = isSorted();
    if (isSorted && limits.inPlace()) {
      return null;
    }
    Sweep homeward = sweepHome();
    if (homeward.roundCount() <= MAX_ROUNDS_HOME) {
      return homeward.isDone() ? null : homeward;
    }
    return isSorted ? null : Sweep.packing(room, cells, movable());
  }

  private List<Interval> movable() {
    return new Interval(0, room.cellCount()).without(settled);
  }

  private Sweep sweepHome() {
    return new Sweep(room, cells, movable(), home);
  }

  private boolean isSorted() {
    long end = 0;
    for (Piece piece : cells.pieces()) {
      if (piece.firstCell() < end) {
        return false;
      }
      end = piece.endCell();
    }
    return true;
  }

  /** The map, if it is sorted. */
  @Nullable ChunkMap sortedMap() {
    return restriper.isDone() && isSorted()
        ? ChunkMap.inAnyOrder(
            cells.pieces().stream().flatMap(piece -> room.runsOf(piece).stream()).toList())
        : null;
  }
}
