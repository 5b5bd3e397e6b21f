package org.nraid.array.log;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.nraid.array.log.LogParts.Copies;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.layout.Band;
import org.nraid.store.journal.LogArea;

/**
 * Chooses the parts of an open log that a disk must hold before it counts as a copy in a slot.
 *
 * <p>A replay relies on this: a part's copies, and the members that are marked as lacking the log,
 * are together more than the band's parities. A lost member is no such excuse, since it may return
 * without the part. It is one only if the slot's present disk hands over all that it holds.
 */
final class LogShare {
  private final Band band;
  private final int slot;
  private final long excusedCount;

  LogShare(SlotTable slotTable, Band band, int slot) {
    this.band = band;
    this.slot = slot;
    boolean inherits = LogTolerance.storeWithLog(slotTable.members().get(slot)) != null;
    Predicate<Device> isExcused =
        inherits ? other -> LogTolerance.storeWithLog(other) == null : Device::lacksLog;
    excusedCount =
        band.slots().stream()
            .filter(other -> other != slot)
            .map(slotTable.members()::get)
            .filter(isExcused)
            .count();
  }

  /**
   * The share, packed from the start of a ring in the order of the rounds; null if it does not fit.
   * Room that is left takes other parts with too few copies, which a second newcomer is then
   * spared.
   */
  @Nullable List<LogSpace.Spot> place(LogParts parts, Device newcomer, int pieceBlocks) {
    List<Copies> wanted = parts.all().stream().filter(this::isWanted).toList();
    List<LogArea.Part> share = new ArrayList<>();
    wanted.stream().filter(this::isRequired).forEach(copies -> share.add(copies.outline()));
    // The end of the first piece may stay empty, for less than one record.
    int room =
        2 * pieceBlocks
            - wanted.stream().mapToInt(copies -> copies.outline().blockCount()).max().orElse(0)
            - share.stream().mapToInt(LogArea.Part::blockCount).sum();
    for (Copies copies : wanted) {
      if (!isRequired(copies) && copies.outline().blockCount() <= Math.min(room, pieceBlocks)) {
        share.add(copies.outline());
        room -= copies.outline().blockCount();
      }
    }
    share.sort(Comparator.comparing(PartId::of));
    return LogSpace.pack(newcomer, pieceBlocks, share);
  }

  private boolean isWanted(Copies copies) {
    // At level 10, a part of another pair is none of this one's business.
    return copies.slots().stream().anyMatch(band.slots()::contains)
        && (copies.slots().contains(slot) || otherCopyCount(copies) <= band.parityCount());
  }

  private boolean isRequired(Copies copies) {
    return copies.slots().contains(slot)
        || otherCopyCount(copies) + excusedCount <= band.parityCount();
  }

  private long otherCopyCount(Copies copies) {
    return copies.wholeSlots().stream().filter(holder -> holder != slot).count();
  }
}
