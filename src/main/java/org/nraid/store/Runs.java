package org.nraid.store;

import static org.nraid.store.Format.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.Disk;
import org.nraid.memory.Bytes;

/** Blocks that wait to be written, joined into runs that lie together on the disk. */
final class Runs {
  /** Consecutive rows of one segment, from any number of buffers. */
  static final class Run {
    private final long firstRow;
    private final List<Bytes> pieces = new ArrayList<>(1);
    private int rowCount;

    private Run(long firstRow) {
      this.firstRow = firstRow;
    }

    long firstRow() {
      return firstRow;
    }

    int rowCount() {
      return rowCount;
    }

    List<Bytes> pieces() {
      return pieces;
    }
  }

  private static final int MAX_JOINED_BYTES = 8 << 20;

  private final List<Run> runs = new ArrayList<>();
  private int rowCount;

  /** Adds blocks that lie within one segment. */
  void add(long row, Bytes blocks) {
    Run run = runs.isEmpty() ? null : runs.get(runs.size() - 1);
    if (run == null || run.firstRow + run.rowCount != row || row % Format.LEAF_ENTRIES == 0) {
      run = new Run(row);
      runs.add(run);
    }
    run.pieces.add(blocks);
    run.rowCount += blocks.length() / BLOCK_BYTES;
    rowCount += blocks.length() / BLOCK_BYTES;
  }

  List<Run> list() {
    return runs;
  }

  int rowCount() {
    return rowCount;
  }

  /** The block of a row, if it is among these. */
  @Nullable Bytes find(long row) {
    for (Run run : runs) {
      long offset = (row - run.firstRow) * BLOCK_BYTES;
      for (int index = 0; offset >= 0 && row < run.firstRow + run.rowCount; index++) {
        Bytes piece = run.pieces.get(index);
        if (offset < piece.length()) {
          return piece.slice((int) offset, BLOCK_BYTES);
        }
        offset -= piece.length();
      }
    }
    return null;
  }

  /** The writes that put the blocks in their places, with other writes on the way. */
  List<Disk.Run> inPlace(Regions regions, List<Disk.Run> others) {
    List<Disk.Run> all = new ArrayList<>(others);
    runs.forEach(run -> all.add(new Disk.Run(regions.rowOffset(run.firstRow), run.pieces)));
    return inOrder(all);
  }

  /** In the order of the disk, and joined where they touch. */
  static List<Disk.Run> inOrder(List<Disk.Run> writes) {
    List<Disk.Run> joined = new ArrayList<>();
    long end = -1;
    long length = 0;
    for (Disk.Run write :
        writes.stream().sorted(Comparator.comparingLong(Disk.Run::offset)).toList()) {
      if (write.offset() != end || length >= MAX_JOINED_BYTES) {
        joined.add(new Disk.Run(write.offset(), new ArrayList<>()));
        length = 0;
      }
      joined.get(joined.size() - 1).pieces().addAll(write.pieces());
      length += write.length();
      end = write.offset() + write.length();
    }
    return joined;
  }
}
