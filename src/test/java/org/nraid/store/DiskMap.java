package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.List;
import java.util.stream.IntStream;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Regions;

/** What lies in which block of a disk, for tests that aim their damage. */
public final class DiskMap {
  private final long sizeBytes;
  private final Regions regions;

  public DiskMap(long sizeBytes) {
    this(sizeBytes, sizeBytes);
  }

  /** Of a disk that was enlarged. */
  public DiskMap(long sizeBytes, long firstSizeBytes) {
    this.sizeBytes = sizeBytes;
    regions = new Regions(sizeBytes, firstSizeBytes);
  }

  public long rowCount() {
    return regions.rowCount();
  }

  public long blockOf(long row) {
    return regions.rowOffset(row) / BLOCK_BYTES;
  }

  /** The row in a block, or -1 if the block holds something else. */
  public long rowIn(long block) {
    long within = block - blockOf(0);
    long row = within - 2 * (within / (Format.LEAF_ENTRIES + 2));
    return row >= 0 && row < rowCount() && blockOf(row) == block ? row : -1;
  }

  public boolean isInRing(long block) {
    long offset = block * BLOCK_BYTES;
    return offset >= regions.ringOffset(0, 0) && offset < regions.ringOffset(2, 0);
  }

  /** The blocks that the intent log may use, piece after piece. */
  public List<Long> logBlocks() {
    int count = regions.logPieceBlocks();
    return IntStream.range(0, 2 * count)
        .mapToObj(index -> regions.logOffset(index / count, index % count) / BLOCK_BYTES)
        .toList();
  }

  /** The first block of one of the four header copies. */
  public long header(int copy) {
    return Regions.headerOffset(sizeBytes, copy) / BLOCK_BYTES;
  }

  /** The two copies of the checksum page over a row. Leaves have level 0. */
  public List<Long> pages(int level, long row) {
    PageId page = PageId.containing(level, row);
    return List.of(
        regions.pageOffset(page, 0) / BLOCK_BYTES, regions.pageOffset(page, 1) / BLOCK_BYTES);
  }
}
