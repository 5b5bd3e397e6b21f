package org.nraid.array;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertRefused;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.memory.Bytes;

/** What a shrink can tell from the volume alone, with no kernel to ask. */
class ShrinkTest {
  private static final int XFS_BLOCK_BYTES = 1024;
  private static final int GROUP_BLOCKS = 501;

  private Rig rig;

  @BeforeEach
  void makeAnXfsOfOneMib() throws IOException {
    rig = Rig.of(3, 3, 3);
    putSuperblock(0, 7, MIB);
  }

  private void putSuperblock(int group, long uuid, int sizeBytes) throws IOException {
    put(group, 0, superblock(uuid, sizeBytes));
  }

  private static ByteBuffer superblock(long uuid, int sizeBytes) {
    ByteBuffer sector = ByteBuffer.allocate(512).put("XFSB".getBytes(UTF_8));
    sector.putInt(4, XFS_BLOCK_BYTES).putLong(8, sizeBytes / XFS_BLOCK_BYTES);
    return sector.putLong(32, uuid).putInt(84, GROUP_BLOCKS).putInt(88, 3).putChar(102, (char) 512);
  }

  private void put(int group, int offset, ByteBuffer sector) throws IOException {
    rig.array.write(
        (long) group * GROUP_BLOCKS * XFS_BLOCK_BYTES + offset, Bytes.of(sector.array()));
  }

  /** The first of them may be damaged. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aGrownXfsIsKnownByItsOtherSuperblocks(int group) throws IOException {
    putSuperblock(group, 7, 3 * MIB);
    assertRefused(() -> rig.array.shrink(2 * MIB, false), "XFS", 3 * MIB, "--force");
    rig.array.shrink(3 * MIB, false);
    rig.array.shrink(2 * MIB, true);
    assertEquals(2 * MIB, rig.array.sizeBytes());
  }

  @Test
  void anXfsThatCrashedBeforeItRewroteThemIsKnownByItsNewGroups() throws IOException {
    putSuperblock(1, 7, MIB);
    for (int group = 3; group <= 4; group++) {
      put(group, 0, superblock(7, MIB).put(126, (byte) 1));
      put(group, 512, ByteBuffer.allocate(512).putInt(12, group == 4 ? 44 : GROUP_BLOCKS));
    }
    assertRefused(() -> rig.array.shrink(2 * MIB - 4096, false), "XFS", 2 * MIB);
    rig.array.shrink(2 * MIB, false);
  }

  @Test
  void aSuperblockOfAnEarlierXfsDoesNotCount() throws IOException {
    putSuperblock(1, 8, 3 * MIB);
    rig.array.shrink(MIB, false);
    assertEquals(MIB, rig.array.sizeBytes());
  }
}
