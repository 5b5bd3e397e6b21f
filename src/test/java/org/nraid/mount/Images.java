package org.nraid.mount;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/** Damages images. It finds the volume's blocks by their content, so it knows no layout. */
public record Images(Path folder) {
  static final int BLOCK_BYTES = 4096;

  /** The blocks of the file {@code data} that a disk holds, by number, with their offsets there. */
  TreeMap<Integer, List<Integer>> blocksOn(int slot) {
    Map<ByteBuffer, Integer> numbers = new HashMap<>();
    byte[] data = read(folder.resolve("data"));
    for (int offset = 0; offset < data.length; offset += BLOCK_BYTES) {
      numbers.put(ByteBuffer.wrap(data, offset, BLOCK_BYTES), offset / BLOCK_BYTES);
    }
    TreeMap<Integer, List<Integer>> found = new TreeMap<>();
    byte[] image = read(path(slot));
    for (int offset = 0; offset < image.length; offset += BLOCK_BYTES) {
      Integer number = numbers.get(ByteBuffer.wrap(image, offset, BLOCK_BYTES));
      if (number != null) {
        found.computeIfAbsent(number, key -> new ArrayList<>()).add(offset);
      }
    }
    return found;
  }

  /** Flips one bit in the disk's nth block of data, and returns that block's number. */
  public int rot(int slot, int nth) {
    Map.Entry<Integer, List<Integer>> block = List.copyOf(blocksOn(slot).entrySet()).get(nth);
    block.getValue().forEach(offset -> edit(slot, offset, bytes -> flip(bytes, 1234)));
    return block.getKey();
  }

  /** Makes the checksum of every header copy wrong. */
  void damageHeaders(int slot) {
    editHeaders(slot, header -> flip(header, 50));
  }

  /** Gives every header copy the next format version, and the right checksum. */
  void raiseVersion(int slot) {
    rewriteHeaders(slot, header -> header.putInt(16, header.getInt(16) + 1));
  }

  /** Changes every header copy, and gives it the right checksum. */
  public void rewriteHeaders(int slot, Consumer<ByteBuffer> change) {
    editHeaders(
        slot,
        header -> {
          change.accept(header);
          CRC32C crc = new CRC32C();
          crc.update(header.array(), 12, header.getInt(12) - 12);
          header.putInt(8, (int) crc.getValue());
        });
  }

  private void editHeaders(int slot, Consumer<ByteBuffer> change) {
    byte[] image = read(path(slot));
    ByteBuffer magic = ByteBuffer.wrap(image, 0, Long.BYTES);
    for (int offset = 0; offset < image.length; offset += BLOCK_BYTES) {
      if (magic.equals(ByteBuffer.wrap(image, offset, Long.BYTES))) {
        edit(slot, offset, change);
      }
    }
  }

  private static void flip(ByteBuffer bytes, int index) {
    bytes.put(index, (byte) (bytes.get(index) ^ 1));
  }

  private void edit(int slot, int offset, Consumer<ByteBuffer> change) {
    try (RandomAccessFile image = new RandomAccessFile(path(slot).toFile(), "rw")) {
      byte[] block = new byte[BLOCK_BYTES];
      image.seek(offset);
      image.readFully(block);
      change.accept(ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN));
      image.seek(offset);
      image.write(block);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Path path(int slot) {
    return folder.resolve("disks/d" + slot + ".img");
  }

  public static byte[] read(Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
