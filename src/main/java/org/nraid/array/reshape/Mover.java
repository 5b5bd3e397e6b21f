package org.nraid.array.reshape;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.volume.Discard;
import org.nraid.array.volume.Holes;
import org.nraid.array.volume.VolumeReader;
import org.nraid.array.volume.WriteBack;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.invariant.Invariant;
import org.nraid.layout.BlockMap;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Route;
import org.nraid.layout.route.RouteLimits;
import org.nraid.store.header.LayoutCodec;
import org.nraid.store.header.TaskState.Tally;

/**
 * Takes the chunks to the goal that the header records, one commit at a time. It needs the commit
 * lock.
 *
 * <p>Invariants: each step starts from the map that the headers hold, and commits one that a header
 * can list. Its route gives a round at a time, so no step plans for long. A step that fails leaves
 * the map as it was, and gives back the room that it took on the hosts.
 */
public final class Mover {

  private static final int FIRST_STEP_ROWS = 256;
  private static final int CAUTIOUS_STEPS = 64;

  private final Core core;
  private final DeviceSet deviceSet;
  private final WriteBack writeBack;
  private final Holes holes;
  private final DiskAdmission admission;
  private final ChunkBuffer buffer;

  /** Null until the first step, and after one that has failed. */
  private @Nullable MoveQueue queue;

  private boolean wasInPlace;
  private List<Path> paths = List.of();

  /** The most rows of a step. It starts small and doubles, and is cut if a host fills up. */
  private int stepRows = FIRST_STEP_ROWS;

  /** It stays below what a host has refused for so many more steps. */
  private int cautiousSteps;

  public Mover(
      Core core, WriteBack writeBack, Holes holes, DiskAdmission admission, VolumeReader reader) {
    this.core = core;
    deviceSet = core.deviceSet();
    this.writeBack = writeBack;
    this.holes = holes;
    this.admission = admission;
    buffer = new ChunkBuffer(core, reader);
  }

  /** Returns the most rows that a disk got, or -1 if it must wait. */
  public int step(int maxRows, Consumer<Tally> tally) throws IOException {
    Goal goal = deviceSet.reshape().goal();
    if (core.locks().isAdmittingElsewhere()) {
      // A command that has let go of the commit lock relies on the layout.
      return -1;
    }
    if (writeBack.isLogOpen() && !deviceSet.layout().isRegular()) {
      // A replay relies on the first band.
      writeBack.emptyLog();
    }

    if (goal != null && !deviceSet.layout().isRegular() && goal.chunksLeft(core.map()) > 0) {
      return move(goal, maxRows, tally);
    }
    if (goal != null) {
      finish(goal);
    }
    return 0;
  }

  private int move(Goal goal, int maxRows, Consumer<Tally> tally) throws IOException {
    buffer.use(writeBack.lendMemory());
    MoveQueue moves = takeQueue(goal);
    Transaction transaction = core.transactions().forStream();
    MoveWindow window = new MoveWindow(core, holes, buffer, transaction, moves, wasInPlace);
    int triedRows = Math.min(maxRows, stepRows);
    boolean cleared;
    try {
      Layout moved = fill(window, moves, triedRows);
      cleared = UnusedRows.tryClear(deviceSet, core.map().on(moved), transaction);
      transaction.commit(moved);
    } catch (IOException e) {
      transaction.abandon();

      if (!(e instanceof NoSpaceException) || triedRows <= core.map().chunkRows()) {
        throw e;
      }
      stepRows = triedRows / 4;
      cautiousSteps = CAUTIOUS_STEPS;
      return 0;
    }
    forgetDamage(window.takenStripes);
    if (!cleared) {
      UnusedRows.clear(core);
    }
    queue = moves;
    cautiousSteps = Math.max(0, cautiousSteps - 1);
    if (cautiousSteps == 0) {
      stepRows = Math.max(stepRows, Math.min(MoveWindow.MAX_ROWS, 2 * window.workedRows));
    }
    tally.accept(new Tally(0, 0, 0, transaction.writtenRows()));
    return transaction.busiestRows();
  }

  /** The last step's queue, or a new one if that step has failed or the disks allow other moves. */
  private MoveQueue takeQueue(Goal recorded) throws IOException {
    MoveQueue moves = queue;
    queue = null;
    ChunkMap map = deviceSet.layout().chunkMap();
    boolean inPlace = MoveWindow.canOverwrite(deviceSet.writable(), core.map().chunkRows());
    List<Path> listed = deviceSet.all().stream().map(Device::path).toList();
    if (moves != null && inPlace == wasInPlace && listed.equals(paths)) {
      Invariant.check(moves.map().equals(map), "a step starts from the map that the headers hold");
      return moves;
    }
    Goal goal = recorded.withRoomToSort(map);
    if (!goal.layout().gaps().equals(recorded.layout().gaps())) {
      core.committer().begin();
      deviceSet.change(core.map(), deviceSet.reshape().toward(goal));
    }
    paths = listed;
    wasInPlace = inPlace;
    RouteLimits limits = new RouteLimits(inPlace, LayoutCodec.mostRuns(map, goal, paths));
    // A step that a crash has cut short may have left blocks in rows that count as holes.
    Transaction transaction = core.transactions().forUpkeep();
    UnusedRows.free(deviceSet, transaction);
    transaction.commit();
    return new MoveQueue(new Route(goal, map, limits), map);
  }

  private Layout fill(MoveWindow window, MoveQueue moves, int maxRows) throws IOException {
    if (!window.fill(Math.max(1, maxRows))) {
      throw new IOException("the checksums of the stripes to write cannot be read; run scrub");
    }
    if (LayoutCodec.spareBytes(moves.map(), paths) < 0) {
      throw MoveQueue.cramped();
    }
    return deviceSet.layout().listing(deviceSet.layout().firstStripeCounts(), moves.map());
  }

  /** Bad blocks that were written over or left behind no longer cost any redundancy. */
  private void forgetDamage(List<Interval> written) {
    List<RepairQueue.Spot> gone = new ArrayList<>();
    for (RepairQueue.Spot spot : core.repairQueue().known()) {
      long stripe = spot.row() / core.map().chunkRows();
      if (core.map().bandAt(spot.device().slot(), spot.row()) == null
          || written.stream().anyMatch(new Interval(stripe, stripe + 1)::overlaps)) {
        gone.add(spot);
      }
    }
    core.repairQueue().forget(gone);
  }

  /** The room past the old end joins the volume last, once it reads as zeros. */
  private void finish(Goal goal) throws IOException {
    if (!deviceSet.layout().isRegular()) {
      arrive(goal);
    }
    Discard.clearHidden(core);
    core.resize(
        new BlockMap(deviceSet.layout(), core.map().chunkRows()), deviceSet.reshape().toward(null));
  }

  private void arrive(Goal goal) throws IOException {
    UnusedRows.clear(core);
    if (!deviceSet.members().stream().allMatch(Device::isLinked)) {
      // The goal takes in rows that an absent disk has not cleared, so that one must miss a move.
      core.transactions().forStream().commit(deviceSet.layout());
    }
    core.committer().begin();
    List<Device> leaving = new ArrayList<>(deviceSet.all());
    leaving.removeIf(each -> each.isSpare() || goal.slots().contains(each.slot()));
    core.committer().rearrange(() -> deviceSet.arriveAt(goal));
    try {
      core.committer().recordGrowth();
      for (Device device : leaving) {
        core.committer().confirm();
        admission.erase(device);
      }
    } finally {
      leaving.forEach(core.committer()::release);
    }
  }
}
