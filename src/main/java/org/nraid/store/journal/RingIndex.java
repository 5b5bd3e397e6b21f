package org.nraid.store.journal;

import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;

/** For each row that a journal holds, where its newest block lies. It is immutable and compact. */
public final class RingIndex {
  public static final RingIndex EMPTY = new RingIndex(new TreeMap<>());

  private final long[] rows;
  private final long[] offsets;

  RingIndex(SortedMap<Long, Long> offsetsByRow) {
    rows = offsetsByRow.keySet().stream().mapToLong(Long::longValue).toArray();
    offsets = offsetsByRow.values().stream().mapToLong(Long::longValue).toArray();
  }

  /** The offset of a row's block on the disk, or -1. */
  public long offsetOf(long row) {
    int index = Arrays.binarySearch(rows, row);
    return index < 0 ? -1 : offsets[index];
  }

  /** In ascending order. */
  public long[] rows() {
    return rows.clone();
  }
}
