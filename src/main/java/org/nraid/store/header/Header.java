package org.nraid.store.header;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.store.format.Format;
import org.nraid.store.format.LogState;

/**
 * The whole state of an array after one commit. Every disk gets the same one.
 *
 * @param seq the number of the commit
 * @param lastWriteSeq the last commit that changed the volume or its layout
 * @param blockCount the size of the volume
 * @param features the bits of its {@link Feature}s
 * @param periods the spans of commits that led here, oldest first; the last ends with this commit
 */
public record Header(
    UUID arrayId,
    long seq,
    long lastWriteSeq,
    List<Period> periods,
    int chunkBytes,
    boolean preallocated,
    boolean lossAccepted,
    Layout layout,
    long blockCount,
    List<DiskEntry> entries,
    TaskState work,
    int features,
    LogState log,
    ReshapeState reshape) {

  /**
   * Commits made by one process with no disk joining. Two halves that are written apart reach the
   * same numbers, but never with the same token.
   */
  public record Period(long token, long lastSeq) {}

  public BlockMap map() {
    return new BlockMap(layout, chunkBytes / Format.BLOCK_BYTES, blockCount);
  }

  public long token() {
    return periods.get(periods.size() - 1).token();
  }

  public @Nullable DiskEntry entry(long diskId) {
    return entries.stream().filter(entry -> entry.id() == diskId).findFirst().orElse(null);
  }

  /** The last commit that both headers descend from, or -1 if neither remembers one. */
  public long lastCommonSeq(Header other) {
    long common = -1;
    for (int index = periods.size() - 1; index >= 0; index--) {
      Period mine = periods.get(index);
      for (int at = 0; mine.lastSeq() > common && at < other.periods.size(); at++) {
        Period theirs = other.periods.get(at);
        if (mine.token() == theirs.token()) {
          common = Math.max(common, Math.min(mine.lastSeq(), theirs.lastSeq()));
        }
      }
    }
    return common;
  }

  /**
   * Whether this header has writes that the other lacks and that someone may have been told are
   * durable. The commit right after the common one does not count: if the other side never got it,
   * it was cut short, since a commit that leaves out a disk is always preceded or followed by one
   * more before it is acknowledged.
   */
  public boolean wroteWithout(Header other) {
    long common = lastCommonSeq(other);
    // With no period in common, the one with fewer commits is an old copy, long forgotten.
    return common < 0 ? seq >= other.seq : lastWriteSeq > common + 1;
  }
}
