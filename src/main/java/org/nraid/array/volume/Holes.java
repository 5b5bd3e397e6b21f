package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import org.nraid.array.commit.Core;
import org.nraid.array.state.BandScan;
import org.nraid.layout.Band;
import org.nraid.layout.BlockMap;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.Extent;
import org.nraid.layout.Interval;
import org.nraid.store.format.BlockKind;

/** Finds the volume's holes in the checksum trees. What is in doubt counts as data. */
public record Holes(Core core, WriteCache cache, WriteBack writeBack) {
  /** A search for the end of data reads every leaf, so it stops after so many blocks. */
  private static final long MAX_DATA_BLOCKS = 1 << 20;

  /**
   * The first offset from one on that holds data, or that lies in a hole; else the volume's end. A
   * long run of data may be given an end at which more data follows.
   */
  public long seek(long offset, boolean data) {
    BlockMap map = core.map();
    if (core.deviceSet().isLogInDoubt() || !emptyCache()) {
      return data ? offset : map.blockCount() * BLOCK_BYTES;
    }
    long block = offset / BLOCK_BYTES;
    long end = data ? map.blockCount() : Math.min(map.blockCount(), block + MAX_DATA_BLOCKS);
    while (block < end) {
      long from = block;
      block =
          core.locks()
              .look(
                  () ->
                      from >= core.map().blockCount()
                          ? from
                          : data ? holesEnd(core.map(), from) : dataEnd(core.map(), from));
      if (block == from) {
        break;
      }
    }
    return Math.max(offset, Math.min(block, map.blockCount()) * BLOCK_BYTES);
  }

  /** The first of some chunks that may hold data, or their end. It needs the commit lock. */
  public long firstData(Interval chunks) {
    BlockMap map = core.map();
    long block = chunks.first() * map.chunkRows();
    while (block < chunks.end() * map.chunkRows()) {
      long next = holesEnd(map, block);
      if (next == block) {
        break;
      }
      block = next;
    }
    return Math.min(chunks.end(), block / map.chunkRows());
  }

  /** Says whether the disks have all that was written before. */
  private boolean emptyCache() {
    try {
      if (cache.hasBatch() && !core.committer().canCommit()) {
        return false;
      }
      writeBack.commitAll();
      return !cache.hasHeld();
    } catch (IOException e) {
      return false;
    }
  }

  /** The end of the data from a block on, within its chunk. */
  private long dataEnd(BlockMap map, long block) {
    BlockPlace place = map.locate(block);
    long endRow = place.row() + map.leftInChunk(block);
    long row = place.row();
    if (core.next(place.slot(), BlockKind.LOST, row, endRow) == endRow) {
      row = core.next(place.slot(), BlockKind.HOLE, row, endRow);

    } else if (holesEnd(map, block) == block) {
      row++;
    }
    return block + row - place.row();
  }

  /** The end of the holes from a block on: within its chunk, or after whole stripes. */
  private long holesEnd(BlockMap map, long block) {
    BlockPlace place = map.locate(block);
    Extent extent = map.extentOf(block);
    long stripe = place.stripe().index();
    long endRow = extent.run().endStripe() * map.chunkRows();
    long zerosRow = endRow;
    for (Band band : extent.bands()) {
      zerosRow = new BandScan(core.deviceSet(), band).zerosEnd(stripe * map.chunkRows(), zerosRow);
    }
    if (extent.run().laneCount() == 1 && place.band().isGainedColumn(place.column())) {
      zerosRow =
          Math.max(
              zerosRow,
              core.next(place.slot(), BlockKind.NOT_HOLE, stripe * map.chunkRows(), endRow));
    }
    if (zerosRow / map.chunkRows() > stripe) {
      return extent.run().chunkFrom(zerosRow / map.chunkRows()) * map.chunkRows();
    }
    long chunkEnd = place.row() + map.leftInChunk(block);
    long row =
        Math.max(
            core.next(place.slot(), BlockKind.NOT_HOLE, place.row(), chunkEnd),
            new BandScan(core.deviceSet(), place.band()).zerosEnd(place.row(), chunkEnd));
    return block + row - place.row();
  }
}
