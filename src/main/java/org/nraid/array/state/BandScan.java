package org.nraid.array.state;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.tree.Tree;

/**
 * What the checksum trees of a band's disks tell about long runs of its rows, with no data read.
 * This is what makes cost follow the data and not the capacity.
 */
public record BandScan(Band band, List<Tree> trees) {

  public BandScan(DeviceSet deviceSet, Band band) {
    this(
        band,
        band.slots().stream()
            .map(slot -> deviceSet.member(slot).readable())
            .filter(Objects::nonNull)
            .map(Store::tree)
            .toList());
  }

  /** Whether enough disks are there to decode anything. */
  public boolean hasQuorum() {
    return trees.size() >= band.dataCount();
  }

  /** The end of the rows, from this one on, that are all zeros because k disks have holes there. */
  public long zerosEnd(long row, long end) {
    return hasQuorum() ? next(BlockKind.NOT_HOLE, row, end)[trees.size() - band.dataCount()] : row;
  }

  /** The end of the rows, from this one on, that fewer than k disks have. */
  public long hopelessEnd(long row, long end) {
    return hasQuorum() ? next(BlockKind.NOT_LOST, row, end)[band.dataCount() - 1] : end;
  }

  /** The end of the rows, from this one on, that are zeros or hopeless, with no data to verify. */
  public long blankEnd(long row, long end) {
    long blank = Math.max(zerosEnd(row, end), hopelessEnd(row, end));
    return first(BlockKind.SUMMED, row, blank);
  }

  /** A row up to which, from this one on, k disks have every row. */
  public long decodableEnd(long row, long end) {
    return hasQuorum() ? next(BlockKind.LOST, row, end)[trees.size() - band.dataCount()] : row;
  }

  /** The first row that this commit or a later one may have written. With no quorum, any may be. */
  public long firstChanged(long stamp, long row, long end) {
    long first = hasQuorum() ? end : row;
    for (Tree tree : trees) {
      first = tree.firstChanged(stamp, new Interval(row, first));
    }
    return first;
  }

  /** The end of the rows, from a changed one on, that some one disk shows as changed. */
  public long changedEnd(long stamp, long row, long end) {
    long last = hasQuorum() ? Math.min(row + 1, end) : end;
    for (Tree tree : trees) {
      last = Math.max(last, tree.firstUnchanged(stamp, new Interval(row, end)));
    }
    return last;
  }

  /** The first row where any disk has such a block. */
  public long first(BlockKind kind, long row, long end) {
    long first = end;
    for (Tree tree : trees) {
      first = tree.next(kind, row, first);
    }
    return first;
  }

  /** The row by which every disk has had such a block. */
  public long last(BlockKind kind, long row, long end) {
    return trees.isEmpty() ? end : next(kind, row, end)[trees.size() - 1];
  }

  private long[] next(BlockKind kind, long row, long end) {
    long[] rows = new long[trees.size()];
    Arrays.setAll(rows, index -> trees.get(index).next(kind, row, end));
    Arrays.sort(rows);
    return rows;
  }
}
