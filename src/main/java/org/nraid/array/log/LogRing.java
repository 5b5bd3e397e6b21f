package org.nraid.array.log;

import java.util.BitSet;
import java.util.Comparator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.store.format.LogState;
import org.nraid.store.journal.LogArea;

/**
 * Where one disk's ring of the log ends, and what its unreadable blocks may hide beyond that end.
 *
 * <p>A ring is filled in order. So a record that is newer than all visible ones starts right after
 * the newest of them, or at the start of the other piece if it might not have fitted. The disk is
 * <em>blind</em> only if such a place is unreadable. A hidden record of unknown length may be
 * followed by another, so the <em>stretch</em> takes in every unreadable block where that one could
 * start, and so on.
 */
final class LogRing {
  /** So many unreadable blocks pass for a torn write with no other evidence. */
  static final int FEW_BLOCKS = 4;

  /** A visible record, by its blocks in the ring. */
  private record Extent(PartId id, int start, int end) {}

  private static final Comparator<Extent> BY_AGE = Comparator.comparing(Extent::id);

  private final int pieceBlocks;
  private final int recordBlocks;
  private final long firstRound;

  /** The unreadable blocks that may be descriptors, counted from the end of the newest record. */
  private final BitSet stretch = new BitSet();

  private @Nullable Extent newest;
  private @Nullable Extent oldestLive;

  /** Reads a disk's ring, and passes on every part in it. */
  LogRing(LogArea area, LogState log, Consumer<LogArea.Part> parts) {
    pieceBlocks = area.pieceBlocks(log);
    recordBlocks = 1 + LogSpace.partBlocks(pieceBlocks);
    firstRound = log.firstRound();
    followStretch(
        area.scan(
            log,
            (part, start) -> {
              note(new Extent(PartId.of(part), start, start + part.blockCount()));
              parts.accept(part);
            }));
  }

  private void note(Extent extent) {
    if (newest == null || BY_AGE.compare(extent, newest) > 0) {
      newest = extent;
    }
    if (extent.id().round() >= firstRound
        && (oldestLive == null || BY_AGE.compare(extent, oldestLive) < 0)) {
      oldestLive = extent;
    }
  }

  private int head() {
    return newest == null ? 0 : newest.end();
  }

  private void followStretch(BitSet unreadable) {
    int reach = 0;
    for (int distance = 0; distance < 2 * pieceBlocks; distance++) {
      int block = (head() + distance) % (2 * pieceBlocks);
      boolean mayStartRecord =
          distance <= reach || (block % pieceBlocks == 0 && distance - reach < recordBlocks);
      if (mayStartRecord && unreadable.get(block)) {
        stretch.set(distance);
        reach = distance + recordBlocks;
      }
    }
  }

  boolean isBlind() {
    return !stretch.isEmpty();
  }

  /** Whether its stretch, if it has one, is short enough for a torn write on its own evidence. */
  boolean hidesLittle() {
    return stretch.cardinality() <= FEW_BLOCKS;
  }

  /**
   * Whether its stretch can be one torn record, given another disk of its band. Records go to the
   * disks with most room, so one that had as much room as this would hold some of any later rounds.
   */
  boolean isVouchedForBy(LogRing other) {
    return stretch.length() - stretch.nextSetBit(0) <= recordBlocks
        && !other.isBlind()
        && other.roomBlocks() + FEW_BLOCKS >= roomBlocks();
  }

  private int roomBlocks() {
    return oldestLive == null
        ? 2 * pieceBlocks
        : Math.floorMod(oldestLive.start() - head(), 2 * pieceBlocks);
  }
}
