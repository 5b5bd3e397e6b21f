package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.memory.Bytes;

class HolesTest {
  /** Seeking finds exactly the blocks that hold data, in a grown array and across its zones. */
  @ParameterizedTest
  @ValueSource(longs = {3, 3 << 20})
  void seekingFindsEveryBlockThatIsNotZeros(long sizeMib) throws IOException {
    Rig rig = Rig.of(sizeMib, sizeMib, sizeMib, 2 * sizeMib, 2 * sizeMib);
    rig.array.add(ImageSpec.sized(Rig.path(5), sizeMib * MIB));
    long blockCount = rig.array.sizeBytes() / BLOCK_BYTES;
    SplittableRandom random = new SplittableRandom(1);
    Set<Long> written = new TreeSet<>();
    for (int count = 0; count < 40; count++) {
      long first = count == 0 ? blockCount - 1 : random.nextLong(blockCount - 40);
      for (long block = first; block < Math.min(blockCount, first + 1 + count); block++) {
        rig.array.write(block * BLOCK_BYTES + 7, Bytes.of(new byte[] {1}));
        written.add(block);
      }
    }
    assertEquals(written, dataBlocks(rig.array));
    rig.array.fail(1);
    assertTrue(dataBlocks(rig.array).containsAll(written));
    assertTrue(dataBlocks(rig.array).size() < 3 * written.size());
  }

  private static Set<Long> dataBlocks(Array array) throws IOException {
    Set<Long> blocks = new TreeSet<>();
    for (long at = 0; at < array.sizeBytes(); ) {
      long first = array.seek(at, true);
      at = first < array.sizeBytes() ? array.seek(first, false) : first;
      assertTrue(at > first || at == array.sizeBytes(), "data of no length");
      LongStream.range(first / BLOCK_BYTES, at / BLOCK_BYTES).forEach(blocks::add);
    }
    return blocks;
  }
}
