package org.nraid.store.format;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;

/** Blocks that wait to be written, joined into runs that lie together on the disk. */
public final class Runs {
  /** Consecutive rows of one segment, from any number of buffers. */
  public record Run(long firstRow, List<Bytes> pieces) {
    public int rowCount() {
      return pieces.stream().mapToInt(Bytes::blockCount).sum();
    }
  }

  private static final int MAX_JOINED_BYTES = 8 << 20;

  private final List<Run> runs = new ArrayList<>();
  private int rowCount;
  private long endRow = -1;

  /** Adds blocks that lie within one segment. */
  public void add(long row, Bytes blocks) {
    if (row != endRow || row % Format.LEAF_ENTRIES == 0) {
      runs.add(new Run(row, new ArrayList<>(1)));
    }
    runs.get(runs.size() - 1).pieces.add(blocks);
    endRow = row + blocks.blockCount();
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
      long index = row - run.firstRow;
      for (Bytes piece : run.pieces) {
        if (index >= 0 && index < piece.blockCount()) {
          return piece.block((int) index);
        }
        index -= piece.blockCount();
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
