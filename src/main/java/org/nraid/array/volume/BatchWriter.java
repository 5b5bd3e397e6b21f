package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.layout.BlockPlace;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Format;

/** Commits one batch of the write cache, stripe by stripe in the order of the disks. */
record BatchWriter(Core core, Transaction transaction, RowWriter rows) {
  /** Blocks of one chunk that lie together in the batch. */
  private record Piece(BlockPlace place, long firstBlock, Bytes blocks) {
    long firstRow() {
      return place.row();
    }

    long endRow() {
      return firstRow() + blocks.blockCount();
    }

    long stripeIndex() {
      return place.stripe().index();
    }

    /** Tells apart the pairs of level 10, which share their stripe numbers. */
    int firstSlot() {
      return place.band().slots().get(0);
    }
  }

  private static final Comparator<Piece> BY_STRIPE =
      Comparator.comparingLong(Piece::stripeIndex).thenComparingInt(Piece::firstSlot);

  /** So many leaves are loaded together. With their nodes, they fit in the smallest cache. */
  private static final int LEAF_COUNT = 16;

  /** The row writer then knows of the blocks whose rows were too damaged to take them. */
  void commit(Batch batch) throws IOException {

    write(piecesOf(batch));
  }

  private List<Piece> piecesOf(Batch batch) {
    List<Piece> pieces = new ArrayList<>();
    long[] blocks = batch.sortedBlocks();
    for (int index = 0; index < blocks.length; ) {
      long block = blocks[index];
      Bytes run = batch.run(block, core.map().leftInChunk(block));
      pieces.add(new Piece(core.map().locate(block), block, run));
      index += run.blockCount();
    }
    // After growth, the chunks of one stripe lie far apart in the volume.
    pieces.sort(BY_STRIPE);
    return pieces;
  }

  private void write(List<Piece> pieces) throws IOException {
    int first = 0;
    int loadedEnd = 0;
    for (int end = 1; end <= pieces.size(); end++) {
      if (end > loadedEnd) {
        loadedEnd = loadLeaves(pieces, loadedEnd);
      }
      if (end == pieces.size() || BY_STRIPE.compare(pieces.get(first), pieces.get(end)) != 0) {
        writeStripe(pieces.subList(first, end));
        first = end;
      }
    }
    transaction.commit();
    for (Piece piece : pieces) {
      long blockCount = piece.endRow() - piece.firstRow();
      core.unreadableBlocks().forget(piece.firstBlock(), piece.firstBlock() + blockCount);
    }
  }

  /**
   * Has each disk load the leaves that the next pieces change, all disks at once. One after
   * another, a cold tree would cost each piece several seeks on each of its disks. Returns the end
   * of those pieces.
   */
  private int loadLeaves(List<Piece> pieces, int first) {
    Map<Integer, SortedSet<Long>> rowsBySlot = new TreeMap<>();
    Set<Long> leafRows = new HashSet<>();
    int end = first;
    for (; end < pieces.size() && leafRows.size() < LEAF_COUNT; end++) {
      BlockPlace place = pieces.get(end).place();
      long row = place.row() - place.row() % Format.LEAF_ENTRIES;
      leafRows.add(row);
      for (int column = 0; column < place.stripe().columnCount(); column++) {
        if (column == place.column() || column >= place.stripe().dataCount()) {
          rowsBySlot.computeIfAbsent(place.stripe().slot(column), slot -> new TreeSet<>()).add(row);
        }
      }
    }
    transaction.loadLeaves(rowsBySlot);
    return end;
  }

  /** Cuts a stripe into spans of rows in which the same columns change. */
  private void writeStripe(List<Piece> pieces) throws IOException {
    BlockPlace place = pieces.get(0).place();
    long row = nextRow(pieces, 0);
    while (row != Long.MAX_VALUE) {
      long endRow = Long.MAX_VALUE;
      for (Piece piece : pieces) {
        if (piece.endRow() > row) {
          endRow = Math.min(endRow, piece.firstRow() > row ? piece.firstRow() : piece.endRow());
        }
      }
      int rowCount = transaction.spanRows(place.band(), row, endRow);
      @Nullable Bytes[] data = new Bytes[place.stripe().dataCount()];
      for (Piece piece : pieces) {
        if (piece.firstRow() <= row && row < piece.endRow()) {
          int offset = (int) (row - piece.firstRow()) * BLOCK_BYTES;
          data[piece.place().column()] = piece.blocks().slice(offset, rowCount * BLOCK_BYTES);
        }
      }
      transaction.streamUpTo(row);

      rows.write(place.band(), row, rowCount, data);
      row = nextRow(pieces, row + rowCount);
    }
  }

  private static long nextRow(List<Piece> pieces, long from) {
    long next = Long.MAX_VALUE;
    for (Piece piece : pieces) {
      if (piece.endRow() > from) {
        next = Math.min(next, Math.max(from, piece.firstRow()));
      }
    }
    return next;
  }
}
