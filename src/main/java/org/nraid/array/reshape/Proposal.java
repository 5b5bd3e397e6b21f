package org.nraid.array.reshape;

import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.state.Device;
import org.nraid.array.state.Lineup;
import org.nraid.disk.RefusedException;
import org.nraid.layout.Goal;
import org.nraid.layout.Layout;
import org.nraid.layout.LayoutException;
import org.nraid.layout.Route;
import org.nraid.layout.Rule;
import org.nraid.store.Format;
import org.nraid.store.JournalRoom;
import org.nraid.store.LayoutCodec;
import org.nraid.store.Regions;

/**
 * The goal that a request leads to, and whether the volume can get there. It writes nothing, and
 * needs no lock: trying the whole route can take seconds.
 */
final class Proposal {
  /**
   * Of the header, for disks that join meanwhile and for a route that is taken up after a crash.
   */
  private static final int MARGIN_BYTES = 2048;

  /**
   * The first shrink that is tried takes this part of the volume, and each further one twice as
   * much.
   */
  private static final int FIRST_SHRINK_ONE_IN = 800;

  private final Lineup lineup;
  private final Layout plain;
  private final List<Integer> slots;
  private final List<Path> paths;
  private final boolean inPlace;

  /**
   * @param added the sizes of the request's new disks
   */
  Proposal(Lineup lineup, ReshapeRequest request, List<Long> added) throws RefusedException {
    this.lineup = lineup;
    List<Regions> regions =
        Stream.concat(
                lineup.members().stream().map(Device::largestRegions),
                added.stream().map(Regions::new))
            .toList();
    requireSlots(request, regions.size());
    slots =
        IntStream.range(0, regions.size())
            .filter(slot -> !request.removed().contains(slot))
            .boxed()
            .toList();
    paths =
        Stream.concat(
                lineup.all().stream().map(Device::path),
                request.added().stream().map(ImageSpec::path))
            .toList();
    int chunkRows = lineup.map().chunkRows();
    inPlace =
        regions.stream().allMatch(each -> JournalRoom.WHOLE_HALF.canOverwrite(each, chunkRows));
    Rule own = lineup.map().layout().rule();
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
      lineup.member(slot);
      if (Collections.frequency(request.removed(), slot) > 1) {
        throw new RefusedException("slot " + slot + " is named twice");
      }
    }
    if (slotCount > Format.MAX_DISK_COUNT
        || lineup.all().size() + request.added().size() > Format.MAX_ENTRY_COUNT) {
      throw new RefusedException(
          "an array has at most %d disks, or %d with spares, also while it is reshaped; remove some first"
              .formatted(Format.MAX_DISK_COUNT, Format.MAX_ENTRY_COUNT));
    }
    if (slotCount - request.removed().size() < 2) {
      throw new RefusedException("an array needs at least 2 disks; use reshape with --add IMAGE");
    }
  }

  /** The goal of a reshape that was stopped is kept, so that what has moved stays. */
  Goal goal(long chunkCount) {
    Goal earlier = lineup.reshape().goal();
    boolean isSame =
        earlier != null
            && earlier.slots().equals(slots)
            && earlier.layout().rule().equals(plain.rule())
            && earlier.layout().firstGroupCounts().equals(plain.firstGroupCounts())
            && earlier.layout().chunkCount() >= chunkCount;
    return earlier != null && isSame
        ? earlier
        : Goal.of(lineup.map().layout(), chunkCount, plain, slots);
  }

  /**
   * The chunks that the volume may have at the start: all of its own, or as many as a shrink must
   * leave.
   */
  long mostChunks() throws RefusedException {
    long own = lineup.map().chunkCount();
    long fitting = Math.min(own, goal(own).layout().chunkCount());
    for (long cut = 0, step = 1;
        cut < fitting;
        cut = (fitting * step + FIRST_SHRINK_ONE_IN - 1) / FIRST_SHRINK_ONE_IN, step *= 2) {
      if (isOpen(fitting - cut)) {
        return fitting - cut;
      }
    }
    throw new RefusedException(
        "the header cannot list this array's layout while it changes; use shorter paths, or fewer spares");
  }

  private boolean isOpen(long chunkCount) {
    Goal goal = goal(chunkCount);
    return goal.layout().chunkCount() >= chunkCount
        && new Route(goal, chunkCount, inPlace)
            .isOpenFrom(
                lineup.map().layout().chunkMap().upTo(chunkCount),
                map -> LayoutCodec.spareBytes(map, paths) >= MARGIN_BYTES);
  }
}
