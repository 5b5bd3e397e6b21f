package org.nraid.format;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.format.Content.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nraid.Volume;
import org.nraid.mount.Images;

/** File systems store blocks that end with their own CRC, and all of those have one CRC. */
final class SumsIT extends FormatCase {
  private final Random random = new Random(1);

  static Stream<Checksum> kinds() {
    return Stream.of(new CRC32C(), new CRC32());
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void aLostWriteOfSuchABlockIsCaught(Checksum kind) throws IOException {
    byte[] older = sealedBlock(kind);
    byte[] newer = sealedBlock(kind);
    assertEquals(crc(kind, older, BLOCK_BYTES), crc(kind, newer, BLOCK_BYTES));
    try (Volume volume = Volumes.create(Volume.builder(), disks, 1, 1)) {
      volume.write(0, ByteBuffer.wrap(newer));
    }
    byte[] image = Images.read(disks.resolve("d0.img"));
    for (int block = 0; block < image.length / BLOCK_BYTES; block++) {
      if (Arrays.equals(newer, Content.block(image, block))) {
        System.arraycopy(older, 0, image, block * BLOCK_BYTES, BLOCK_BYTES);
      }
    }
    Files.write(disks.resolve("d0.img"), image);

    run("rescue disks out");
    assertArrayEquals(newer, Content.block(Images.read(sandbox.folder().resolve("out")), 0));
    try (Volume volume = Volume.open(List.of(disks))) {
      ByteBuffer read = ByteBuffer.allocate(BLOCK_BYTES);
      volume.read(0, read);
      assertArrayEquals(newer, read.array());
      assertEquals(1, Volumes.status(volume).disks().get(0).checksumErrors());
    }
  }

  private byte[] sealedBlock(Checksum kind) {
    byte[] block = new byte[BLOCK_BYTES];
    random.nextBytes(block);
    int length = BLOCK_BYTES - Integer.BYTES;
    ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN).putInt(length, crc(kind, block, length));
    return block;
  }

  private static int crc(Checksum kind, byte[] bytes, int length) {
    kind.reset();
    kind.update(bytes, 0, length);
    return (int) kind.getValue();
  }
}
