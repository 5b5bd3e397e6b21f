package org.nraid.store.label;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Signature;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;

/**
 * Tells whether a disk was given to another format since it got its headers. Most formats rewrite
 * only a part of a disk, so a header that is left proves nothing.
 *
 * <p>A signature alone proves nothing either: the rows and the journal hold the user's data, which
 * may be LUKS or ZFS itself. It counts where nraid puts no such data, or once an end is wiped.
 */
public final class ForeignFormats {
  /** Some formats keep many copies, and libblkid shows the next only when the first is gone. */
  private static final int MAX_ERASE_ROUNDS = 1024;

  private ForeignFormats() {}

  /**
   * The name of the format that has taken a disk, if any has.
   *
   * @param headerBytes the length of each header copy, or 0 for one that is not valid
   */
  static @Nullable String on(Disk disk, long sizeBytes, int[] headerBytes) throws IOException {
    boolean endWiped = headerBytes[0] + headerBytes[1] == 0 || headerBytes[2] + headerBytes[3] == 0;
    for (Signature signature : disk.signatures()) {
      long offset = signature.offset();
      boolean inHeader = false;
      for (int copy = 0; copy < Regions.HEADER_COPIES; copy++) {
        long within = offset - Regions.headerOffset(sizeBytes, copy);
        inHeader |= within >= 0 && within < headerBytes[copy];
      }
      boolean outsideData =
          offset < 2L * Format.HEADER_BYTES || offset >= Regions.headerOffset(sizeBytes, 2);
      if (!inHeader && (outsideData || endWiped)) {
        return signature.type();
      }
    }
    return null;
  }

  /** Erases every signature, so that nothing takes the disk for what it was. */
  public static void erase(Disk disk) throws IOException {
    for (int round = 0; round < MAX_ERASE_ROUNDS; round++) {
      List<Signature> signatures = disk.signatures();
      if (signatures.isEmpty()) {
        return;
      }
      for (Signature signature : signatures) {
        long first = signature.offset() / BLOCK_BYTES * BLOCK_BYTES;
        long last = signature.offset() + Math.max(0, signature.length() - 1);
        long end = Math.min(disk.sizeBytes(), (last / BLOCK_BYTES + 1) * BLOCK_BYTES);
        disk.write(first, List.of(Bytes.allocate((int) (end - first))));
      }
      disk.flush();
    }
    throw new IOException("cannot erase the old formats on " + disk.path() + "; run wipefs on it");
  }
}
