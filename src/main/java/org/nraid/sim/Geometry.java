package org.nraid.sim;

import java.util.Collections;
import java.util.List;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.Layout;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Stripe;

/**
 * A layout measured in blocks. A strip is a chunk, and a row is the number of a block on each disk.
 *
 * <p>Where the strip does not divide the size, disks of one size end in a stripe of shorter strips.
 * Disks of different sizes would need several schemes within one stripe, so they leave the rest
 * out.
 */
public final class Geometry {
  public static final int MAX_DISK_COUNT = 100;
  public static final int MAX_DISK_BLOCKS = 1_000_000;

  private final Layout layout;
  private final int stripBlocks;
  private final long wholeStripeCount;
  private final long wholeChunkCount;
  private final int shortStripBlocks;

  /** The geometry of disks with so many blocks each. */
  public Geometry(Level level, int stripBlocks, List<Long> sizes) {
    checkRange("the number of disks", sizes.size(), MAX_DISK_COUNT);
    checkRange("the blocks of a strip", stripBlocks, MAX_DISK_BLOCKS);
    sizes.forEach(size -> checkRange("the blocks of a disk", size, MAX_DISK_BLOCKS));
    this.stripBlocks = stripBlocks;
    long smallest = Collections.min(sizes);
    boolean alike = level != Level.NRAID || smallest == Collections.max(sizes);
    if (!alike && smallest < stripBlocks) {
      throw new SetupException(
          "a strip of " + stripBlocks + " blocks does not fit on the disk of " + smallest);
    }
    List<Long> stripeCounts =
        sizes.stream()
            .map(size -> (alike ? smallest + stripBlocks - 1 : size) / stripBlocks)
            .toList();
    layout = Layout.of(new Rule(level, 0), stripeCounts);
    shortStripBlocks = alike ? (int) (smallest % stripBlocks) : 0;
    long stripeCount = Collections.max(stripeCounts);
    wholeStripeCount = shortStripBlocks == 0 ? stripeCount : stripeCount - 1;
    wholeChunkCount = layout.chunkCount() * wholeStripeCount / stripeCount;
  }

  /** The geometry of so many disks of one size. */
  public static Geometry uniform(Level level, int stripBlocks, int diskCount, long size) {
    checkRange("the number of disks", diskCount, MAX_DISK_COUNT);
    return new Geometry(level, stripBlocks, Collections.nCopies(diskCount, size));
  }

  Layout layout() {
    return layout;
  }

  /** The capacity of the volume. */
  long blockCount() {
    return wholeChunkCount * stripBlocks
        + (layout.chunkCount() - wholeChunkCount) * shortStripBlocks;
  }

  long firstRow(Stripe stripe) {
    return stripe.index() * stripBlocks;
  }

  int rowCount(Stripe stripe) {
    return stripe.index() < wholeStripeCount ? stripBlocks : shortStripBlocks;
  }

  BlockPlace locate(long block) {
    long rest = block - wholeChunkCount * stripBlocks;
    long chunk = rest < 0 ? block / stripBlocks : wholeChunkCount + rest / shortStripBlocks;
    long offset = rest < 0 ? block % stripBlocks : rest % shortStripBlocks;
    BlockPlace place = layout.place(chunk);
    return new BlockPlace(
        place.band(), place.stripe(), place.column(), firstRow(place.stripe()) + offset);
  }

  private static void checkRange(String what, long value, int most) {
    if (value < 1 || value > most) {
      throw new SetupException(what + " must be from 1 to " + most + ", not " + value);
    }
  }
}
