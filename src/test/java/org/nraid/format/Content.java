package org.nraid.format;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import org.nraid.Volume;

/**
 * What the fixtures' volumes hold, so it never changes. Every block of data is different, and
 * repeats a few bytes, so that it and its parity compress well. Two blocks in three are holes.
 */
final class Content {
  static final int BLOCK_BYTES = 4096;

  private static final int PERIOD_BYTES = 13;

  private Content() {}

  /** The volume as first written. */
  static byte[] first(int sizeBytes) {
    byte[] volume = new byte[sizeBytes];
    renew(volume, 0, sizeBytes / BLOCK_BYTES, 0);
    return volume;
  }

  /** Gives the blocks of data in a range the content of a generation. */
  static void renew(byte[] volume, int firstBlock, int endBlock, int generation) {
    byte[] period = new byte[PERIOD_BYTES];
    for (int block = firstBlock; block < endBlock; block++) {
      if (block / 5 % 3 == 0) {
        // Java specifies this generator's algorithm.
        new Random((long) generation << 32 | block).nextBytes(period);
        for (int index = 0; index < BLOCK_BYTES; index++) {
          volume[block * BLOCK_BYTES + index] = period[index % PERIOD_BYTES];
        }
      }
    }
  }

  static byte[] block(byte[] bytes, int block) {
    return Arrays.copyOfRange(bytes, block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES);
  }

  static void assertHeld(byte[] expected, Volume volume) throws IOException {
    ByteBuffer actual = ByteBuffer.allocate(Math.toIntExact(volume.sizeBytes()));
    volume.read(0, actual);
    assertArrayEquals(expected, actual.array());
  }
}
