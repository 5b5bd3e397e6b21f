package org.nraid.store;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.nraid.memory.Bytes;

/** The checksums: a leaf's entry for a block, and the seal on a block of metadata. */
final class Sums {
  /** The block reads as zeros, whatever the disk holds there. */
  static final int HOLE = 0;

  /** The disk does not have the block. */
  static final int LOST = 1;

  static final int SEAL_BYTES = 4;

  private static final int ZEROS_CRC = Bytes.allocate(Format.BLOCK_BYTES).crc32c();

  private Sums() {}

  /** The entry for a block: a hole for zeros, else its CRC32C, moved off the two marks. */
  static int of(Bytes block) {
    int crc = block.crc32c();
    if (crc == ZEROS_CRC && block.isZero()) {
      return HOLE;
    }
    return isData(crc) ? crc : crc + 2;
  }

  static boolean isData(int entry) {
    return entry != HOLE && entry != LOST;
  }

  /** Starts a block with a checksum that holds only on this disk and for this purpose. */
  static void seal(Bytes block, long diskId, long purpose) {
    block.buffer().putInt(0, sealOf(block, diskId, purpose));
  }

  static boolean isSealed(Bytes block, long diskId, long purpose) {
    return block.buffer().getInt(0) == sealOf(block, diskId, purpose);
  }

  private static int sealOf(Bytes block, long diskId, long purpose) {
    ByteBuffer seed = ByteBuffer.allocate(2 * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    CRC32C crc = new CRC32C();
    crc.update(seed.putLong(diskId).putLong(purpose).array());
    crc.update(block.buffer().position(SEAL_BYTES));
    return (int) crc.getValue();
  }
}
