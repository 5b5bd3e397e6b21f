package org.nraid.store.header;

import org.nraid.store.format.Anchor;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Regions;

/**
 * What the header says of one disk.
 *
 * @param id random, and new whenever an image is formatted
 * @param slot 0 for a spare
 * @param firstSizeBytes the size at which it was formatted, which fixes where its rows lie
 * @param seenSeq the last commit that it was there for
 * @param missedSeq the first commit that would have written to it and could not, or 0
 * @param failed whether it was taken out of use, by a command or after an error
 * @param roomHeldBack whether it stepped in as a spare, so that its extra room waits for a command
 * @param lacksLog whether it joined while the intent log was open, in a place that counts for a
 *     copy
 */
public record DiskEntry(
    long id,
    Role role,
    int slot,
    String path,
    long sizeBytes,
    long firstSizeBytes,
    Anchor anchor,
    long seenSeq,
    long missedSeq,
    boolean failed,
    boolean roomHeldBack,
    boolean lacksLog,
    RebuildRange rebuildRange,
    ErrorCounters.Counts errors) {

  public boolean isMember() {
    return role == Role.MEMBER;
  }

  public boolean isSpare() {
    return role == Role.SPARE;
  }

  public Regions regions() {
    return new Regions(sizeBytes, firstSizeBytes);
  }

  /** What a disk is for. */
  public enum Role {
    MEMBER,
    /** Takes over its slot once the member has been copied to it. */
    REPLACEMENT,
    SPARE
  }
}
