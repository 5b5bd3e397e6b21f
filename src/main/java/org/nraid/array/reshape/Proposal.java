package org.nraid.array.reshape;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.state.SlotTable;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Planner;
import org.nraid.layout.route.RouteLimits;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Rule;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;
import org.nraid.store.header.LayoutCodec;
import org.nraid.store.journal.JournalRoom;

/**
 * The goal that a request leads to, and whether the volume can get there. It writes nothing, and
 * needs no lock: trying the route can take a second or two.
 */
final class Proposal {

  private final SlotTable slotTable;
  private final Layout plain;
  private final List<Integer> slots;
  private final List<Path> paths = new ArrayList<>();
  private final boolean inPlace;

  /** Takes the sizes of the disks that the request adds. */
  Proposal(SlotTable slotTable, ReshapeRequest request, List<Long> added) throws RefusedException {
    this.slotTable = slotTable;
    List<Regions> regions = new ArrayList<>();
    slotTable.members().forEach(member -> regions.add(member.largestRegions()));
    added.forEach(sizeBytes -> regions.add(new Regions(sizeBytes)));
    requireSlots(request, regions.size());
    slots =
        IntStream.range(0, regions.size())
            .filter(slot -> !request.removed().contains(slot))
            .boxed()
            .toList();
    slotTable.all().forEach(device -> paths.add(device.path()));
    request.added().forEach(image -> paths.add(image.path()));
    int chunkRows = slotTable.map().chunkRows();
    inPlace =
        regions.stream().allMatch(each -> JournalRoom.WHOLE_HALF.canOverwrite(each, chunkRows));
    Rule own = slotTable.map().layout().rule();
    try {
      plain =
          Layout.of(
              Objects.requireNonNullElse(request.rule(), own).with(own.rotation()),
              slots.stream().map(slot -> regions.get(slot).usableRowCount() / chunkRows).toList());
    } catch (LayoutException e) {
      throw new RefusedException(
          e.getMessage() + "; use reshape with --add IMAGE, or with another --tolerate or --level");
    }
  }

  private void requireSlots(ReshapeRequest request, int slotCount) throws RefusedException {
    for (int slot : request.removed()) {
      slotTable.member(slot);
      if (Collections.frequency(request.removed(), slot) > 1) {
        throw new RefusedException("slot " + slot + " is named twice");
      }
    }
    if (slotCount > Format.MAX_DISK_COUNT
        || slotTable.all().size() + request.added().size() > Format.MAX_ENTRY_COUNT) {
      throw new RefusedException(
          "an array has at most %d disks, or %d with spares, also while it is reshaped; remove some first"
              .formatted(Format.MAX_DISK_COUNT, Format.MAX_ENTRY_COUNT));
    }
    if (slotCount - request.removed().size() < 2) {
      throw new RefusedException("an array needs at least 2 disks; use reshape with --add IMAGE");
    }
  }

  /** Whether the disks could hold the volume as it is. */
  boolean fits() {
    return slotTable.map().chunkCount() <= plain.chunkCount();
  }

  /** A blank volume is all holes, and so can take any layout with no move. */
  Planner.Plan plan(boolean isBlank) throws RefusedException {
    Goal stopped = slotTable.reshape().goal();
    Planner planner = new Planner(slotTable.map().layout(), plain, slots, stopped, this::limits);
    String first =
        stopped == null || stopped.isFor(plain, slots)
            ? ""
            : "finish the reshape that has stopped first, or ";
    String refusal =
        "the header cannot list this array's layout while it changes; %suse shorter paths, or fewer spares";
    return planner
        .plan(slotTable.map().chunkCount(), isBlank)
        .orElseThrow(() -> new RefusedException(refusal.formatted(first)));
  }

  private RouteLimits limits(ChunkMap map, Goal goal) {
    return new RouteLimits(inPlace, LayoutCodec.mostRuns(map, goal, paths));
  }
}
