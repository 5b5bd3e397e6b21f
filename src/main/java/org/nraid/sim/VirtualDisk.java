package org.nraid.sim;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.BitSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;

/**
 * The blocks of one disk, in a sparse temporary file. On Linux {@code DELETE_ON_CLOSE} unlinks the
 * file as soon as it is open, so it is gone however the process ends.
 */
final class VirtualDisk implements Closeable {
  static final int BLOCK_BYTES = 1024;
  private static final Bytes ZEROS = Bytes.allocate(BLOCK_BYTES);

  private final Path folder;
  private final FileChannel file;

  /** The blocks that the file holds. All others are zeros. */
  private final BitSet stored = new BitSet();

  VirtualDisk(Path folder) throws IOException {
    this.folder = folder;
    String name = "nraid-" + Long.toHexString(ThreadLocalRandom.current().nextLong());
    try {
      file =
          FileChannel.open(
              folder.resolve(name),
              Set.of(CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE),
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } catch (FileSystemException e) {
      throw failure(Objects.toString(e.getReason(), "it is missing or not writable"), e);
    }
  }

  Bytes read(int row, Arena arena) {
    if (!stored.get(row)) {
      return ZEROS;
    }
    Bytes block = arena.take(BLOCK_BYTES);
    ByteBuffer buffer = block.buffer();
    try {
      while (buffer.hasRemaining()) {
        if (file.read(buffer, (long) row * BLOCK_BYTES + buffer.position()) < 0) {
          throw new EOFException("a file was cut short");
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(failure(String.valueOf(e.getMessage()), e));
    }
    return block;
  }

  /** Stores a block, and says whether the file holds it: zeros need no room on a blank one. */
  boolean write(int row, Bytes block) {
    if (!stored.get(row) && block.isZero()) {
      return false;
    }
    ByteBuffer buffer = block.buffer();
    try {
      while (buffer.hasRemaining()) {
        file.write(buffer, (long) row * BLOCK_BYTES + buffer.position());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(failure(String.valueOf(e.getMessage()), e));
    }
    stored.set(row);
    return true;
  }

  void erase() throws IOException {
    file.truncate(0);
    stored.clear();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private IOException failure(String reason, IOException cause) {
    return new IOException(
        "cannot keep the virtual disks in %s: %s; set TMPDIR to another folder"
            .formatted(folder, reason),
        cause);
  }
}
