package org.nraid.store.format;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;

/** Blocks that wait to be written, joined into runs that lie together on the disk. */
public final class Runs {
  /** Consecutive rows of one segment, from any number of buffers. */
  public static final class Run {
    private final long firstRow;
    private final List<Bytes> pieces = new ArrayList<>(1);
    private int rowCount;

    private Run(long firstRow) {
      this.firstRow = firstRow;
    }

    public long firstRow() {
      return firstRow;
    }

    public int rowCount() {
      return rowCount;
    }

    public List<Bytes> pieces() {
      return pieces;
    }
  }

  private static final int MAX_JOINED_BYTES = 8 << 20;

  private final List<Run> runs = new ArrayList<>();
  private int rowCount;

  /** Adds blocks that lie within one segment. */
  public void add(long row, Bytes blocks) {
    Run run = runs.isEmpty() ? null : runs.get(runs.size() - 1);
    if (run == null || run.firstRow + run.rowCount != row || row % Format.LEAF_ENTRIES == 0) {
      run = new Run(row);
      runs.add(run);
    }
    run.pieces.add(blocks);
    run.rowCount += blocks.blockCount();
    rowCount += blocks.blockCount();
  }

  public List<Run> list() {
    return runs;
  }

  public int rowCount() {
    return rowCount;
  }

  /** The block of a row, if it is among these. */
  public @Nullable Bytes find(long row) {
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
  public List<Disk.Run> inPlace(Regions regions, List<Disk.Run> others) {
    List<Disk.Run> all = new ArrayList<>(others);
    runs.forEach(run -> all.add(new Disk.Run(regions.rowOffset(run.firstRow), run.pieces)));
    return inOrder(all);
  }

  /** In the order of the disk, and joined where they touch. */
  public static List<Disk.Run> inOrder(List<Disk.Run> writes) {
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
