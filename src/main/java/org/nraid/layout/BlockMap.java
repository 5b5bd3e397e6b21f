package org.nraid.layout;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Stripe;

/**
 * The one map between the volume's blocks and the disks' rows.
 *
 * @param chunkRows the rows of one stripe
 * @param blockCount the size of the volume; after a shrink, the layout has more
 */
public record BlockMap(Layout layout, int chunkRows, long blockCount) {
  /** A volume that takes all of a layout. */
  public BlockMap(Layout layout, int chunkRows) {
    this(layout, chunkRows, layout.chunkCount() * chunkRows);
  }

  /** The blocks that the layout has past the volume's end. */
  public long hiddenBlockCount() {
    return layout.chunkCount() * chunkRows - blockCount;
  }

  /** The chunks that the volume reaches into. */
  public long chunkCount() {
    return (blockCount + chunkRows - 1) / chunkRows;
  }

  /** The same volume in other places. */
  public BlockMap on(Layout other) {
    return new BlockMap(other, chunkRows, blockCount);
  }

  public BlockPlace locate(long block) {
    BlockPlace place = layout.place(block / chunkRows);
    long row = place.stripe().index() * chunkRows + block % chunkRows;
    return new BlockPlace(place.band(), place.stripe(), place.column(), row);
  }

  /** The block that a data column holds in a row, or -1: the inverse of {@link #locate}. */
  public long blockAt(Band band, long row, int column) {
    long chunk = layout.chunkAt(band, row / chunkRows, column);
    return chunk < 0 ? -1 : chunk * chunkRows + row % chunkRows;
  }

  /** The first block of a block's stripe within its extent. The volume's end maps to itself. */
  public long stripeStart(long block) {
    if (block >= blockCount()) {
      return block;
    }
    ChunkRun run = extentOf(block).run();
    return run.chunkFrom(run.stripeOf(block / chunkRows)) * chunkRows;
  }

  public Extent extentOf(long block) {
    return layout.extentOf(block / chunkRows);
  }

  /** How many blocks or rows, from this one on, lie in the same chunk. */
  public int leftInChunk(long blockOrRow) {
    return (int) (chunkRows - blockOrRow % chunkRows);
  }

  public Stripe stripeAt(Band band, long row) {
    return band.stripe(row / chunkRows);
  }

  public long firstRow(Band band) {
    return band.firstStripe() * chunkRows;
  }

  public long endRow(Band band) {
    return band.endStripe() * chunkRows;
  }

  /** The end of the rows that any disk uses. */
  public long endRow() {
    List<Band> bands = layout.usedBands();
    return endRow(bands.get(bands.size() - 1));
  }

  /** How many rows a slot's disk must have. All that hold data or parity are among them. */
  public long usedRows(int slot) {
    return layout.usedStripeCount(slot) * chunkRows;
  }

  /** The used bands that cover a row: one, or one for each pair of level 10. */
  public List<Band> bandsAt(long row) {
    List<Band> bands = bandsFrom(row);
    return bands.isEmpty() || firstRow(bands.get(0)) > row ? List.of() : bands;
  }

  /** Those at a row, or else at the next row that is used; none past the last. */
  public List<Band> bandsFrom(long row) {
    return layout.bandsFrom(row / chunkRows);
  }

  /** The rows of a slot that hold data or parity, in order. */
  public List<Interval> rowsOf(int slot) {
    return Interval.joined(
        layout.usedBands().stream()
            .filter(band -> band.slots().contains(slot))
            .map(band -> band.stripes().times(chunkRows))
            .toList());
  }

  public @Nullable Band bandAt(int slot, long row) {
    return bandsAt(row).stream().filter(b -> b.slots().contains(slot)).findFirst().orElse(null);
  }
}
