package org.nraid.store.header;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.nraid.store.header.Fields.require;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;

/** What must hold between the fields of a header. A right checksum does not prove it. */
final class HeaderRules {

  private HeaderRules() {}

  static void check(Header header) {
    require(Format.isChunkSize(header.chunkBytes()), "its chunk size is impossible");
    List<Header.Period> periods = header.periods();
    require(
        !periods.isEmpty()
            && periods.get(periods.size() - 1).lastSeq() == header.seq()
            && header.lastWriteSeq() <= header.seq(),
        "its history does not end with its commit");
    require(header.work().queue().stream().allMatch(kind -> kind >= 2), "its queue is impossible");
    BlockMap map = header.map();
    require(
        map.blockCount() > 0 && map.hiddenBlockCount() >= 0, "its volume does not fit its layout");
    Goal goal = header.reshape().goal();
    require(goal == null || isPossible(goal, map), "its reshape is impossible");
    Set<Long> ids = new HashSet<>();
    Set<Integer> members = new HashSet<>();
    Set<Integer> replacements = new HashSet<>();
    int pathBytes = 0;
    for (DiskEntry entry : header.entries()) {
      require(ids.add(entry.id()), "it lists a disk twice");
      require(
          entry.isSpare() || (entry.isMember() ? members : replacements).add(entry.slot()),
          "it gives a slot to two disks");
      check(header, entry);
      pathBytes += entry.path().getBytes(UTF_8).length;
    }
    require(members.size() == header.layout().diskCount(), "it has a slot with no disk");
    require(pathBytes <= Format.MAX_TOTAL_PATH_BYTES, "its paths are too long");
  }

  private static boolean isPossible(Goal goal, BlockMap map) {
    List<Integer> slots = goal.slots();
    Layout now = map.layout();
    return goal.layout().isRegular()
        && goal.layout().steps().isEmpty()
        && goal.layout().chunkCount() >= map.chunkCount()
        && slots.size() == goal.layout().diskCount()
        && slots.equals(slots.stream().distinct().sorted().toList())
        && slots.stream().allMatch(slot -> slot < now.diskCount())
        && (now.isRegular()
            || slots.stream()
                .allMatch(
                    slot ->
                        goal.layout().usedStripeCount(slots.indexOf(slot))
                            <= now.usedStripeCount(slot)));
  }

  private static void check(Header header, DiskEntry entry) {
    require(entry.slot() < header.layout().diskCount(), "it has a disk in no slot");
    require(entry.firstSizeBytes() >= Format.MIN_DISK_BYTES, "it has a disk that is too small");
    require(
        entry.path().startsWith("/") && entry.path().indexOf(0) < 0, "it has an impossible path");
    Regions regions = entry.regions();
    boolean isSpare = entry.isSpare();
    long usedRows = isSpare ? 0 : header.map().usedRows(entry.slot());
    require(usedRows <= regions.rowCount(), "its layout does not fit its disks");
    RebuildRange range = entry.rebuildRange();
    long endRow =
        Feature.RESHAPE.isIn(header.features()) && !isSpare ? regions.rowCount() : usedRows;
    require(
        range.firstRow() <= range.nextRow()
            && range.nextRow() <= range.endRow()
            && range.endRow() <= endRow,
        "it has a rebuild outside its disk");
    Anchor anchor = entry.anchor();
    require(
        anchor.usedBlocks() >= 0 && anchor.usedBlocks() <= regions.halfBlocks(),
        "it has a journal outside its ring");
    require(anchor.stamp() <= header.seq(), "it has checksums from a later commit");
  }
}
