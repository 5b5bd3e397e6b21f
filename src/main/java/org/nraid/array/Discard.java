package org.nraid.array;

import static org.nraid.store.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.Band;
import org.nraid.layout.Extent;
import org.nraid.memory.Bytes;
import org.nraid.store.Format;
import org.nraid.stripe.Stripe;

/**
 * Turns a range of the volume into holes. Groups that it covers whole are marked in the checksum
 * trees. In the others it writes zeros, which are stored as holes and keep the parity right.
 */
final class Discard {
  private static final Bytes ZEROS = Bytes.allocate(Format.MAX_CHUNK_BYTES);

  private final Roster roster;
  private final Transaction transaction;
  private final long firstBlock;
  private final long endBlock;

  private Discard(Engine engine, long firstBlock, long endBlock) throws IOException {
    roster = engine.roster;
    transaction = Transaction.forVolume(engine);
    this.firstBlock = firstBlock;
    this.endBlock = endBlock;
  }

  static void run(Engine engine, long firstBlock, long endBlock) throws IOException {
    Discard discard = new Discard(engine, firstBlock, endBlock);
    for (Band band : engine.roster.layout().usedBands()) {
      discard.clear(band);
    }
    discard.transaction.commit();
  }

  private void clear(Band band) throws IOException {
    List<Extent> extents =
        roster.layout().extents().stream().filter(e -> e.bands().contains(band)).toList();
    long wholeFirst = band.firstGroup();
    long wholeEnd = band.endGroup();
    for (Extent extent : extents) {
      wholeFirst = Math.max(wholeFirst, groupAt(extent, firstBlock, true));
      wholeEnd = Math.min(wholeEnd, groupAt(extent, endBlock, false));
    }

    long group = band.firstGroup();
    while (true) {
      long first = band.endGroup();
      long end = first;
      for (Extent extent : extents) {
        long from = Math.max(group, groupAt(extent, firstBlock, false));
        long to = groupAt(extent, endBlock, true);
        if (from < to && from < first) {
          first = from;
          end = to;
        }
      }
      if (first == band.endGroup()) {
        return;
      }
      if (!new Survey(roster, band).hasQuorum()) {
        throw new UnavailableException("the range lies on disks that are lost; run rebuild first");
      }
      if (first >= wholeFirst && first < wholeEnd) {
        markWhole(band, first, wholeEnd);
        group = wholeEnd;
      } else {
        group = first < wholeFirst && wholeFirst < wholeEnd ? Math.min(end, wholeFirst) : end;
        writeZeros(band, first * roster.chunkRows, group * roster.chunkRows);
      }
    }
  }

  /** The group of an extent that holds a block of the volume, kept within the extent. */
  private long groupAt(Extent extent, long block, boolean roundUp) {
    long groupBlocks = (long) extent.chunksPerGroup() * roster.chunkRows;
    long within = Math.max(0, block - extent.firstChunk() * roster.chunkRows);
    long group = extent.firstGroup() + (within + (roundUp ? groupBlocks - 1 : 0)) / groupBlocks;
    return Math.min(group, extent.endGroup());
  }

  private void markWhole(Band band, long firstGroup, long endGroup) throws IOException {
    transaction.makeRoom(0);
    for (int slot : band.slots()) {
      transaction.editSlot(
          slot,
          change ->
              change.fillWithHoles(firstGroup * roster.chunkRows, endGroup * roster.chunkRows));
    }
  }

  private void writeZeros(Band band, long firstRow, long endRow) throws IOException {
    Survey survey = new Survey(roster, band);
    for (long row = firstRow; (row = survey.zerosEnd(row, endRow)) < endRow; ) {
      long group = row / roster.chunkRows;
      int rowCount = transaction.spanRows(band, row, endRow);
      boolean[] inside = new boolean[band.dataCount()];
      for (int column = 0; column < inside.length; column++) {
        long block = roster.blockAt(band, row, column);
        inside[column] = block >= firstBlock && block < endBlock;
        if (block < endBlock) {
          rowCount = (int) Math.min(rowCount, (inside[column] ? endBlock : firstBlock) - block);
        }
      }
      @Nullable Bytes[] data = new Bytes[inside.length];
      boolean any = false;
      for (int column = 0; column < inside.length; column++) {
        data[column] = inside[column] ? ZEROS.slice(0, rowCount * BLOCK_BYTES) : null;
        any |= inside[column];
      }
      transaction.makeRoom(rowCount);
      if (any && !new Stripe(transaction, band.group(group), row, rowCount).write(data)) {
        throw new UnavailableException("the range has a block whose row is past repair");
      }
      row += rowCount;
    }
  }
}
