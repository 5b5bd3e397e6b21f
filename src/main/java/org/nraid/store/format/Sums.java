package org.nraid.store.format;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.nraid.memory.Bytes;

/** The checksums: a leaf's entry for a block, and the seal on a block of metadata. */
public final class Sums {
  /** The block reads as zeros, whatever the disk holds there. */
  public static final int HOLE = 0;

  /** The disk does not have the block. */
  public static final int LOST = 1;

  public static final int SEAL_BYTES = 4;

  private static final int ZEROS_CRC = crcOf(Bytes.allocate(Format.BLOCK_BYTES));

  private Sums() {}

  /** The entry for a block: a hole for zeros, else its checksum, moved off the two marks. */
  public static int of(Bytes block) {
    int crc = crcOf(block);
    if (crc == ZEROS_CRC && block.isZero()) {
      return HOLE;
    }
    return isData(crc) ? crc : crc + 2;
  }

  /**
   * One CRC is not enough. All versions of a block that ends with a CRC of its own have the same
   * CRC of that kind, so a lost write of ext4's superblock, for one, would pass for the new block.
   */
  private static int crcOf(Bytes block) {
    return block.crc32c() ^ block.crc32();
  }

  public static boolean isData(int entry) {
    return entry != HOLE && entry != LOST;
  }

  /** Starts a block with a checksum that holds only on this disk and for this purpose. */
  public static void seal(Bytes block, long diskId, long purpose) {
    block.buffer().putInt(0, sealOf(block, diskId, purpose));
  }

  public static boolean isSealed(Bytes block, long diskId, long purpose) {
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
