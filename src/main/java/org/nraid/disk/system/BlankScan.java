package org.nraid.disk.system;

import java.io.IOException;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;

/**
 * Looks for a byte that is not zero, skipping holes. Reading terabytes would take hours, so after 4
 * GiB of zeros it only samples the rest, and reads the end, where many formats keep a label.
 */
public final class BlankScan {
  private static final int PIECE_BYTES = 1 << 20;
  private static final int FULL_PIECES = 4096;
  private static final int SAMPLES = 256;
  private static final long TAIL_BYTES = 16L << 20;

  private BlankScan() {}

  public static boolean isBlank(Disk disk) throws IOException {
    Bytes piece = Bytes.allocate(PIECE_BYTES);
    long size = disk.sizeBytes();
    long tail = size - TAIL_BYTES;
    long offset = disk.nextData(0);
    for (int count = 0; offset < size; count++) {
      Bytes part = piece.slice(0, (int) Math.min(PIECE_BYTES, size - offset));
      disk.read(offset, part);
      if (!part.isZero()) {
        return false;
      }
      offset += part.length();
      if (count >= FULL_PIECES && offset < tail) {
        offset = Math.min(tail, offset + size / SAMPLES);
      }
      offset = disk.nextData(offset);
    }
    return true;
  }
}
