package org.nraid.store;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Sums;
import org.nraid.store.header.HeaderFrame;

/** Puts right checksums on wrong bytes, so that tests reach the checks behind them. */
public final class Forgery {
  public static final int VERSION_OFFSET = HeaderFrame.VERSION_OFFSET;
  public static final int REQUIRED_OFFSET = HeaderFrame.REQUIRED_OFFSET;
  public static final int WRITE_FEATURES_OFFSET = HeaderFrame.WRITE_FEATURES_OFFSET;

  // With their bits in the order of a message.
  private static final long CRC32C_POLYNOMIAL = 0x105ec76f1L;
  private static final long CRC32_POLYNOMIAL = 0x1db710641L;

  private Forgery() {}

  /** The length that a header of one block claims, kept within the block. */
  public static int headerLength(byte[] header) {
    int length = little(header).getInt(HeaderFrame.LENGTH_OFFSET);
    return Math.max(HeaderFrame.BODY_OFFSET, Math.min(BLOCK_BYTES, length));
  }

  public static byte[] sealHeader(byte[] header) {
    CRC32C crc = new CRC32C();
    int from = HeaderFrame.LENGTH_OFFSET;
    crc.update(header, from, headerLength(header) - from);
    return little(header.clone()).putInt(HeaderFrame.CRC_OFFSET, (int) crc.getValue()).array();
  }

  /**
   * Makes the seal of a page or a journal descriptor hold for changed content. A CRC is linear, so
   * this need not know what the seal was seeded with.
   */
  public static byte[] reseal(byte[] original, byte[] changed) {
    int seal = little(original).getInt(0) ^ contentCrc(original) ^ contentCrc(changed);
    return little(changed.clone()).putInt(0, seal).array();
  }

  /** Another block with the same checksum: it differs by the product of both polynomials. */
  public static byte[] withSameChecksum(byte[] block) {
    byte[] other = block.clone();
    for (int one = 0; one <= Integer.SIZE; one++) {
      for (int two = 0; two <= Integer.SIZE; two++) {
        long bit = CRC32C_POLYNOMIAL >> one & CRC32_POLYNOMIAL >> two & 1;
        other[(one + two) / Byte.SIZE] ^= (byte) (bit << (one + two) % Byte.SIZE);
      }
    }
    assertEquals(Sums.of(Bytes.of(block)), Sums.of(Bytes.of(other)));
    return other;
  }

  private static int contentCrc(byte[] block) {
    CRC32C crc = new CRC32C();
    crc.update(block, Sums.SEAL_BYTES, BLOCK_BYTES - Sums.SEAL_BYTES);
    return (int) crc.getValue();
  }

  private static ByteBuffer little(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
