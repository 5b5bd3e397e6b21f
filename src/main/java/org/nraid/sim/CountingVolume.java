package org.nraid.sim;

import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;

/** The numbered blocks of a simulated array. */
record CountingVolume(Geometry geometry, CountingDisks disks) {
  /** A block, valid until the next request; null if it is past the end or cannot be had. */
  @Nullable Bytes read(long block) {
    if (block >= geometry.blockCount()) {
      return null;
    }
    BlockPlace at = geometry.locate(block);
    return disks.stripeIo(at.stripe(), at.row()).read(at.column());
  }

  /** Writes as many blocks of a run as it can, and says whether that was all of them. */
  boolean write(long firstBlock, long count, LongFunction<Bytes> content) {
    long fitting = Math.min(count, Math.max(0, geometry.blockCount() - firstBlock));
    boolean stored = fitting == count;
    for (long block = firstBlock, end = firstBlock + fitting; block < end; ) {
      BlockPlace at = geometry.locate(block);
      long stop = Math.min(end, block + jointBlockCount(at));
      stored &= writeInStripe(at, block, stop, content);
      block = stop;
    }
    return stored;
  }

  private long offset(BlockPlace at) {
    return at.row() - geometry.firstRow(at.stripe());
  }

  /** How many blocks from here on share their parities, and are best written together. */
  private long jointBlockCount(BlockPlace at) {
    Stripe stripe = at.stripe();
    if (stripe.parityCount() == 0) {
      return 1;
    }
    return (long) (stripe.dataCount() - at.column()) * geometry.rowCount(stripe) - offset(at);
  }

  /** Writes row by row, because each row has its own cheapest way to the new parity. */
  private boolean writeInStripe(BlockPlace at, long first, long end, LongFunction<Bytes> content) {
    Stripe stripe = at.stripe();
    int rowCount = geometry.rowCount(stripe);
    long stripeStart = first - (long) at.column() * rowCount - offset(at);
    boolean stored = true;
    for (long start = first; start < Math.min(end, first + rowCount); start++) {
      @Nullable Bytes[] data = new Bytes[stripe.dataCount()];
      for (long block = start; block < end; block += rowCount) {
        data[(int) ((block - stripeStart) / rowCount)] = content.apply(block);
      }
      long row = geometry.firstRow(stripe) + (start - stripeStart) % rowCount;
      stored &= disks.stripeIo(stripe, row).write(data);
    }
    return stored;
  }
}
