package org.nraid.array.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.nraid.disk.api.RefusedException;
import org.nraid.memory.Bytes;

/** A file system or partition table on the volume, and the end that its superblock states. */
public record ContentEnd(String name, long endBytes) {
  /** All that is looked for starts within these. */
  public static final int START_BYTES = 128 << 10;

  private static final int SECTOR_BYTES = 512;

  private static final String XFS = "an XFS file system";

  /** One that the kernel has mounted, and says to have at least so many bytes. */
  public static ContentEnd mounted(String type, Path point, long sizeBytes) {
    return new ContentEnd("the " + type + " file system that is mounted at " + point, sizeBytes);
  }

  public static RefusedException unreadable(String what) {
    return new RefusedException(
        "the start of " + what + " is unreadable, so what it holds is unknown; use --force");
  }

  /** Refuses a size of the volume that would cut it, if it starts at an offset in the volume. */
  public void requireWithin(long startBytes, long sizeBytes) throws RefusedException {
    if (endBytes > 0 && endBytes > sizeBytes - startBytes) {
      throw new RefusedException(
          "the volume holds %s, which reaches to byte %s; make that smaller first, or use --force"
              .formatted(name, Long.toUnsignedString(startBytes + endBytes)));
    }
  }

  /** All that the first blocks show, and what XFS says of itself further on. */
  public static List<ContentEnd> in(VolumeContent content, long volumeBytes) throws IOException {
    Bytes start = Bytes.allocate(START_BYTES);
    content.read(0, start);
    List<ContentEnd> found = new ArrayList<>();
    long xfsEndBytes = XfsGrowth.endBytes(content, start, volumeBytes);
    if (xfsEndBytes > 0) {
      found.add(new ContentEnd(XFS, xfsEndBytes));
    }
    found.addAll(in(start.buffer(), volumeBytes));
    return found;
  }

  /** All that the first blocks show. The buffer is little-endian. */
  public static List<ContentEnd> in(ByteBuffer start, long volumeBytes) {
    List<ContentEnd> found = new ArrayList<>();
    ByteBuffer big = start.duplicate().order(ByteOrder.BIG_ENDIAN);
    if (u16(start, 1024 + 0x38) == 0xef53) {
      long high = (start.getInt(1024 + 0x60) & 0x80) == 0 ? 0 : u32(start, 1024 + 0x150);
      long blockBytes = 1024L << (start.getInt(1024 + 0x18) & 15);
      found.add(
          of("an ext2, ext3 or ext4 file system", high << 32 | u32(start, 1024 + 4), blockBytes));
    }
    if (has(start, 0, "XFSB")) {
      found.add(of(XFS, big.getLong(8), u32(big, 4)));
    }
    if (has(start, 0x10040, "_BHRfS_M")) {
      found.add(of("a btrfs file system", start.getLong(0x100d1), 1));
    }
    if (u32(start, 1024) == 0xf2f52010L) {
      long blockBytes = 1L << (start.getInt(1024 + 16) & 31);
      found.add(of("an F2FS file system", start.getLong(1024 + 36), blockBytes));
    }
    if (has(start, 4086, "SWAPSPACE2")) {
      found.add(of("swap space", u32(start, 1028) + 1, 4096));
    }
    if (has(start, 0, "LUKS") && u16(big, 4) == 0xbabe) {
      found.add(new ContentEnd("LUKS, whose content cannot be seen", volumeBytes));
    }
    for (int offset = 0; offset < 4 * SECTOR_BYTES; offset += SECTOR_BYTES) {
      if (has(start, offset, "LABELONE") && has(start, offset + 24, "LVM2")) {
        int header = offset + (start.getInt(offset + 20) & 0x1ff);
        found.add(of("an LVM physical volume", start.getLong(header + 32), 1));
      }
    }
    for (int sectorBytes : new int[] {SECTOR_BYTES, 4096}) {
      if (has(start, sectorBytes, "EFI PART")) {
        found.add(of("a GPT partition table", start.getLong(sectorBytes + 32) + 1, sectorBytes));
      }
    }
    if (u16(start, 510) == 0xaa55 && found.stream().noneMatch(each -> each.name.contains("GPT"))) {
      found.add(inBootSector(start));
    }
    return found;
  }

  private static ContentEnd inBootSector(ByteBuffer start) {
    if (has(start, 3, "NTFS")) {
      return of("an NTFS file system", start.getLong(40) + 1, u16(start, 11));
    }
    if (has(start, 3, "EXFAT")) {
      return of("an exFAT file system", start.getLong(72), 1L << (start.get(108) & 15));
    }
    if (has(start, 54, "FAT") || has(start, 82, "FAT")) {
      long sectorCount = u16(start, 19) != 0 ? u16(start, 19) : u32(start, 32);
      return of("a FAT file system", sectorCount, u16(start, 11));
    }
    long endSector = 0;
    for (int entry = 446; entry < 510; entry += 16) {
      boolean isPartition = start.get(entry + 4) != 0 && (start.get(entry) & 0x7f) == 0;
      endSector =
          Math.max(endSector, isPartition ? u32(start, entry + 8) + u32(start, entry + 12) : 0);
    }
    return of("an MBR partition table", endSector, SECTOR_BYTES);
  }

  private static ContentEnd of(String name, long count, long unitBytes) {
    boolean overflows = count < 0 || count > Long.MAX_VALUE / Math.max(1, unitBytes);
    return new ContentEnd(name, overflows ? Long.MAX_VALUE : count * unitBytes);
  }

  private static boolean has(ByteBuffer bytes, int offset, String magic) {
    return bytes.slice(offset, magic.length()).equals(ByteBuffer.wrap(magic.getBytes(UTF_8)));
  }

  private static int u16(ByteBuffer bytes, int offset) {
    return Short.toUnsignedInt(bytes.getShort(offset));
  }

  private static long u32(ByteBuffer bytes, int offset) {
    return Integer.toUnsignedLong(bytes.getInt(offset));
  }
}
