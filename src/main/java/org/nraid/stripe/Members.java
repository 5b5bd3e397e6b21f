package org.nraid.stripe;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.nraid.memory.Bytes;

/** The disks under a {@link StripeIo}, by slot. A row is the number of a block on each disk. */
public interface Members {
  int blockBytes();

  /** Memory for so many blocks, with any content, that lasts until the request is done. */
  Bytes scratch(int rowCount);

  /** Whether a read is expected to work. The others are tried only when nothing else helps. */
  boolean seemsReadable(int slot, long row, int rowCount);

  /** The blocks, or null if any of them is not known to be right. Callers do not change them. */
  @Nullable Bytes read(int slot, long row, int rowCount);

  /** Reads the same rows from several slots, which an implementation may do at the same time. */
  default @Nullable Bytes[] readAll(int[] slots, long row, int rowCount) {
    return Arrays.stream(slots).mapToObj(slot -> read(slot, row, rowCount)).toArray(Bytes[]::new);
  }

  default boolean isWritable(int slot) {
    return false;
  }

  /** Called for a slot that is not writable too, which then knows that it missed a write. */
  default void write(int slot, long row, Bytes blocks) {
    throw new UnsupportedOperationException("these disks are only read");
  }

  /** Marks a parity block as useless, because it no longer agrees with its row. */
  default void lose(int slot, long row) {
    throw new UnsupportedOperationException("these disks are only read");
  }

  /**
   * Whether the blocks that could not be read in this row are gone for good. If they may come back,
   * no write is allowed to cost the row its parity.
   */
  default boolean mayAbandon(long row) {
    return false;
  }

  /** Whether computed blocks may be this slot's own: false if its disk records other checksums. */
  default boolean mayHold(int slot, long row, Bytes blocks) {
    return true;
  }

  /** Whether the slot's disk records a checksum for any of these rows. */
  default boolean hasChecksums(int slot, long row, int rowCount) {
    return false;
  }

  /** What the disk holds in place of a block that fails its checksum, if that can be read. */
  default @Nullable Bytes remains(int slot, long row) {
    return null;
  }
}
