package org.nraid.layout;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.invariant.Invariant;

/**
 * All stripes that a goal uses or keeps free, as one row of numbered <em>cells</em>. A cell is a
 * lane of a stripe, and holds one chunk.
 *
 * <p>A goal has at most two counts of parities, and the higher comes first. The cells that have it
 * are <em>strong</em>, and so are the chunks whose home is among them. Strong chunks are moved only
 * to strong cells, so no move takes a chunk below the parities of its home.
 */
public final class Room {
  /** Its chunks' numbers are those of the cells. */
  private final ChunkMap cells;

  private final long strongCells;

  public Room(ChunkMap cells) {
    this.cells = cells;
    int most = cells.runOf(0).striping().parityCount();
    List<ChunkRun> weak =
        cells.runs().stream().filter(run -> run.striping().parityCount() != most).toList();
    strongCells = weak.isEmpty() ? cells.chunkCount() : weak.get(0).firstChunk();
    Invariant.check(
        weak.stream().allMatch(run -> run.striping().parityCount() == most - 1)
            && weak.stream().mapToLong(ChunkRun::chunkCount).sum() == cellCount() - strongCells,
        "a goal has two counts of parities at most, and the higher comes first");
  }

  public long cellCount() {
    return cells.chunkCount();
  }

  public long strongCells() {
    return strongCells;
  }

  /** One for each band. */
  public List<ChunkRun> bands() {
    return cells.runs();
  }

  /** The first cell of a stripe, or the end. */
  public long cellAt(long stripe) {
    return cells.chunkFrom(stripe);
  }

  /** The stripe of a cell, or the end. */
  public long stripeOf(long cell) {
    return cell < cellCount()
        ? cells.runOf(cell).stripeOf(cell)
        : cells.runOf(cellCount() - 1).endStripe();
  }

  /** Null past its last stripe. */
  public @Nullable Striping stripingAt(long stripe) {
    long cell = cellAt(stripe);
    return cell < cellCount() ? cells.runOf(cell).striping() : null;
  }

  /** For a run in all lanes of one band. */
  public Piece pieceOf(ChunkRun run) {
    long firstCell = cellAt(run.firstStripe()) + run.position() % run.laneCount();
    return new Piece(run.firstChunk(), firstCell, run.chunkCount());
  }

  /** A piece's run in each band that it reaches. */
  public List<ChunkRun> runsOf(Piece piece) {
    List<ChunkRun> runs = new ArrayList<>(1);
    for (ChunkRun part : cells.partsOf(List.of(piece.cells()))) {
      long first = part.firstChunk() - piece.shift();
      runs.add(
          new ChunkRun(
              first, part.chunkCount(), part.striping(), 0, part.laneCount(), part.position()));
    }
    return runs;
  }

  /** The fewest moves that put pieces in their cells, in the order given or else backward. */
  public List<Move> movesOf(List<Piece> pieces, boolean isBackward) {
    List<Move> moves = new ArrayList<>();
    List<ChunkRun> runs = new ArrayList<>();
    for (Piece piece : pieces) {
      for (ChunkRun run : runsOf(piece)) {
        if (!runs.isEmpty() && !follows(run, runs.get(runs.size() - 1))) {
          moves.add(new Move(runs, isBackward));
          runs = new ArrayList<>();
        }
        runs.add(run);
      }
    }
    if (!runs.isEmpty()) {
      moves.add(new Move(runs, isBackward));
    }
    if (isBackward) {
      Collections.reverse(moves);
    }
    return moves;
  }

  private static boolean follows(ChunkRun run, ChunkRun before) {
    return run.position() == before.position() + before.chunkCount()
        && run.striping().equals(before.striping());
  }
}
