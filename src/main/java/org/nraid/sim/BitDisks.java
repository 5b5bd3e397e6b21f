package org.nraid.sim;

import java.nio.ByteBuffer;
import java.util.Collections;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.Band;
import org.nraid.layout.Layout;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.stripe.Members;
import org.nraid.stripe.StripeIo;

/**
 * A disk set as read-only level 5 disks. Each bit is a row of one byte, and each block a chunk. Odd
 * parity is read inverted, which makes it the even parity of the code.
 */
final class BitDisks implements Members {
  private final DiskSet set;
  private final Arena arena;
  private final Band band;
  private Stripe stripe;

  BitDisks(DiskSet set, Arena arena) {
    this.set = set;
    this.arena = arena;
    Rule rule = new Rule(set.diskCount() == 2 ? Level.RAID1 : Level.RAID5, 0);
    band =
        Layout.of(rule, Collections.nCopies(set.diskCount(), (long) set.blockCount()))
            .bands()
            .get(0);
    stripe = band.stripe(0);
  }

  /** Starts an operation on bits of one block. What earlier ones gave is no longer valid. */
  StripeIo stripeIo(int position, int bitCount) {
    arena.reset();
    if (stripe.index() != position / set.blockBits()) {
      stripe = band.stripe(position / set.blockBits());
    }
    return new StripeIo(this, stripe, position, bitCount);
  }

  @Override
  public int blockBytes() {
    return 1;
  }

  @Override
  public Bytes scratch(int rowCount) {
    return arena.take(rowCount);
  }

  @Override
  public boolean seemsReadable(int slot, long row, int rowCount) {
    for (int position = (int) row; position < row + rowCount; position++) {
      if (!set.isAvailable(diskOf(slot), position)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public @Nullable Bytes read(int slot, long row, int rowCount) {
    if (!seemsReadable(slot, row, rowCount)) {
      return null;
    }
    boolean inverted = set.isOdd() && slot == stripe.slot(stripe.dataCount());
    Bytes bits = scratch(rowCount);
    ByteBuffer buffer = bits.buffer();
    for (int position = (int) row; buffer.hasRemaining(); position++) {
      buffer.put((byte) (set.isOne(diskOf(slot), position) == inverted ? 0 : 1));
    }
    return bits;
  }

  /** Two disks are a mirror, whose copy stays on the second. A set's starts on the first. */
  private int diskOf(int slot) {
    return set.diskCount() == 2 && stripe.index() % 2 == 0 ? 1 - slot : slot;
  }
}
