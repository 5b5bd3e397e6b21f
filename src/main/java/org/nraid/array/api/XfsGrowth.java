package org.nraid.array.api;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;
import org.nraid.disk.api.RefusedException;
import org.nraid.memory.Bytes;

/**
 * How far an XFS has grown. It logs its new size, and may leave its first superblock as it is until
 * it is unmounted or its log is replayed. But each allocation group starts with a superblock too.
 * Those of new groups are written before the size is logged, marked as in progress, and all are
 * rewritten with the new size right after.
 */
final class XfsGrowth {
  private static final int SUPERBLOCK_MAGIC = 0x58465342;
  private static final int SECTOR_BYTES = 512;

  // Offsets in a superblock, which is big-endian.
  private static final int BLOCK_SIZE = 4;
  private static final int BLOCK_COUNT = 8;
  private static final int UUID = 32;
  private static final int GROUP_BLOCKS = 84;
  private static final int GROUP_COUNT = 88;
  private static final int SECTOR_SIZE = 102;
  private static final int IN_PROGRESS = 126;

  /** The offset of a group's own number of blocks, in its second sector. */
  private static final int GROUP_LENGTH = 12;

  /** So many secondary superblocks are tried, in case some are damaged. */
  private static final int TRIED_COUNT = 3;

  private final VolumeContent content;
  private final ByteBuffer first;
  private final long volumeBytes;
  private final long blockBytes;
  private final long groupBytes;

  private XfsGrowth(VolumeContent content, ByteBuffer first, long volumeBytes) {
    this.content = content;
    this.first = first;
    this.volumeBytes = volumeBytes;
    blockBytes = first.getInt(BLOCK_SIZE);
    groupBytes = blockBytes * first.getInt(GROUP_BLOCKS);
  }

  /** The end that its other groups show, or 0 if they show none or this is no XFS. */
  static long endBytes(VolumeContent content, Bytes start, long volumeBytes) throws IOException {
    ByteBuffer first = start.buffer().order(ByteOrder.BIG_ENDIAN);
    XfsGrowth xfs = new XfsGrowth(content, first, volumeBytes);
    return xfs.isPlausible() ? Math.max(xfs.rewrittenEnd(), xfs.newGroupsEnd()) : 0;
  }

  private boolean isPlausible() {
    return first.getInt(0) == SUPERBLOCK_MAGIC
        && blockBytes > 0
        && blockBytes % SECTOR_BYTES == 0
        && groupBytes > 0;
  }

  private long rewrittenEnd() throws IOException {
    for (int group = 1; group <= TRIED_COUNT; group++) {
      Optional<ByteBuffer> other = superblockOf(group);
      if (other.isPresent()) {
        return Math.min(other.get().getLong(BLOCK_COUNT), Long.MAX_VALUE / blockBytes) * blockBytes;
      }
    }
    return 0;
  }

  /** For a crash that came before the rewritten superblocks were flushed. */
  private long newGroupsEnd() throws IOException {
    long end = 0;
    for (long group = Math.max(1, first.getInt(GROUP_COUNT)); isNew(group); group++) {
      long start = group * groupBytes;
      int sectorBytes = first.getChar(SECTOR_SIZE) / SECTOR_BYTES * SECTOR_BYTES;
      long length = blockBytes * sectorAt(start + sectorBytes).getInt(GROUP_LENGTH);
      end = start + (length > 0 ? Math.min(length, groupBytes) : groupBytes);
    }
    return end;
  }

  private boolean isNew(long group) throws IOException {
    return superblockOf(group).filter(other -> other.get(IN_PROGRESS) != 0).isPresent();
  }

  /** An earlier file system may have left one there, with another UUID. */
  private Optional<ByteBuffer> superblockOf(long group) throws IOException {
    if (group > volumeBytes / groupBytes) {
      return Optional.empty();
    }
    return Optional.of(sectorAt(group * groupBytes))
        .filter(other -> other.getInt(0) == SUPERBLOCK_MAGIC)
        .filter(other -> other.slice(UUID, 16).equals(first.slice(UUID, 16)));
  }

  /** Zeros, if it is lost or lies past the end. */
  private ByteBuffer sectorAt(long offset) throws IOException {
    Bytes block = Bytes.allocate(BLOCK_BYTES);
    int within = (int) (offset % BLOCK_BYTES);
    try {
      if (offset < volumeBytes) {
        content.read(offset - within, block);
      }
    } catch (RefusedException e) {
      return ByteBuffer.allocate(SECTOR_BYTES);
    }
    return block.buffer().slice(within, SECTOR_BYTES).order(ByteOrder.BIG_ENDIAN);
  }
}
