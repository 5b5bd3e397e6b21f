package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import org.nraid.array.Array;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.Layout;
import org.nraid.simulation.machine.SimulatedDisk;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.format.Format;
import org.nraid.threads.Scheduler;

/** The simulation's administrator, who gives commands whether or not the time is right. */
final class Operator {
  private static final int MAX_DISK_COUNT = 7;

  /** Sorting a grown volume takes a thousand rounds on larger disks, so few runs do that. */
  private static final long MAX_SORTED_STRIPES = 400;

  private final World world;
  private final FaultInjector faults;
  private final RandomGenerator random;

  Operator(World world, FaultInjector faults) {
    this.world = world;
    this.faults = faults;
    random = world.random;
  }

  void command() throws IOException {
    Array array = world.array();
    Status status = world.observe();
    Status.Member disk = world.pick(status.disks());
    int slot = disk.slot();
    switch (random.nextInt(world.reshapes ? 22 : 16)) {
      case 0, 1, 2, 3 -> give("rebuild", array::rebuild);
      case 4 -> {
        // This gives up whatever a disk that is being rebuilt holds already.
        if (disk.state() == DiskState.ACTIVE || faults.admitFailing(disk.path())) {
          give("rebuild " + slot, () -> array.rebuild(slot, newImage(world.seatOf(slot), disk)));
        }
      }
      case 5, 6 ->
          give("replace " + slot, () -> array.replace(slot, newImage(world.seatOf(slot), disk)));
      case 7, 8 -> add();

      case 9 -> spare(status, disk);
      case 10 -> {
        if (faults.admitFailing(disk.path())) {
          give("fail " + slot, () -> array.fail(slot));
        }
      }
      case 11 -> give("scrub", array::scrub);
      case 12 -> {
        if (world.oneIn(4)) {
          give("upgrade", array::upgrade);
        } else {
          give("check", array::check);
        }
      }
      case 13 -> give("pause or resume", world.oneIn(2) ? array::pause : array::resume);
      case 14 -> give("cancel", array::cancel);
      case 15 -> give("accept-loss", array::acceptLoss);
      case 16 -> shrink(status.sizeBytes() - random.nextLong(status.sizeBytes() / 4));
      case 17 -> grow(disk);
      default -> reshape(status, disk);
    }
    world.observe();
  }

  /** Replaces a disk, or fails and rebuilds it. The task must end, whatever room the hosts have. */
  void moveDisk() throws IOException {
    Array array = world.array();
    Status.Member disk = world.pick(world.observe().disks());
    int slot = disk.slot();
    if (world.oneIn(3) && faults.admitFailing(disk.path())) {
      give("fail " + slot, () -> array.fail(slot));
    }
    give("replace " + slot, () -> array.replace(slot, newImage(world.seatOf(slot), disk)));
    world.attempt(this::finishTasks);
    Status.Task task = world.observe().task();
    assertTrue(task == null || task.paused(), () -> "a task stands still: " + task);
  }

  private void shrink(long sizeBytes) throws IOException {
    if (sizeBytes >= 64 * Format.BLOCK_BYTES) {
      // What is cut off comes back as it was, or after a reshape as zeros.
      List.copyOf(world.model.touched().tailSet(sizeBytes / Format.BLOCK_BYTES))
          .forEach(world.model::mayBeCutOff);
      give("shrink " + sizeBytes, () -> world.array().shrink(sizeBytes, true));
    }
  }

  private void grow(Status.Member disk) throws IOException {
    SimulatedImage image = world.host.files.get(disk.path());
    if (image != null && !world.ledger.hasRot() && !world.oneIn(3)) {
      world.tell("enlarge", disk.path());
      world.enlarged.add(disk.path());
      image.resize(image.sizeBytes() + random.nextLong(world.shape.scaleBytes()));
    }
    give("grow", world.array()::grow);
  }

  private void reshape(Status status, Status.Member like) throws IOException {
    Layout layout = world.probe().layout();
    if (layout.extents().size() > layout.usedBands().size()
        && layout.stripeCount(0) > MAX_SORTED_STRIPES
        && !world.oneIn(8)) {
      return;
    }
    List<Integer> removed =
        status.disks().stream()
            .filter(
                disk ->
                    disk.state() == DiskState.ACTIVE
                        ? disk.equals(like) && world.oneIn(2)
                        : !world.oneIn(4))
            .map(Status.Member::slot)
            .toList();
    if (!removed.isEmpty() && !status.spares().isEmpty()) {
      Path spare = status.spares().get(0).path();
      give("remove " + spare, () -> world.array().removeSpare(spare));
      return;
    }
    List<ImageSpec> added = new ArrayList<>();
    while (status.disks().size() + added.size() < MAX_DISK_COUNT && world.oneIn(2)) {
      added.add(newImage(world.newSeat(), like));
    }
    ReshapeRequest request =
        new ReshapeRequest(world.oneIn(2) ? null : Shape.someRule(random), added, removed);
    if (status.disks().stream()
        .noneMatch(
            disk ->
                !removed.contains(disk.slot())
                    && !world.ledger.excuses(world.seatOf(disk.slot())))) {
      return;
    }
    removed.stream()
        .map(world::seatOf)
        .filter(world.ledger::excuses)
        .forEach(world.ledger::takeDown);
    if (world.oneIn(2)) {
      give("upgrade", world.array()::upgrade);
    }
    try {
      Long shrinkToBytes = world.array().preview(request).shrinkToBytes();
      if (shrinkToBytes != null) {
        shrink(shrinkToBytes);
      }
    } catch (RefusedException e) {
      world.tell("  no plan:", e.getMessage());
    }
    give("reshape " + request, () -> world.array().reshape(request));
  }

  private void spare(Status status, Status.Member like) throws IOException {
    if (status.reshape() != null && !status.reshape().removedDisks().isEmpty()) {
      return;
    }
    if (status.spares().size() < 2) {
      ImageSpec target = ImageSpec.sized(world.newPath(), sizeLike(like));
      give("spare " + target, () -> world.array().spare(target));
    } else if (status.state() == Status.State.HEALTHY && !world.ledger.hasRot()) {
      Path path = world.pick(status.spares()).path();
      world.tell("delete the spare", path);
      world.host.files.remove(path);
    }
  }

  private ImageSpec newImage(int seat, Status.Member like) {
    ImageSpec target = ImageSpec.sized(world.newPath(), sizeLike(like));
    if (world.oneIn(4)) {
      // What an image held before, here a live disk's own rows and pages, must never show through.
      SimulatedImage used = world.pick(world.host.files.values()).copy();
      used.wipe(0, 16);
      used.wipe(used.sizeBytes() / Format.BLOCK_BYTES - 16, Long.MAX_VALUE);
      world.host.files.put(target.path(), used);
      target = new ImageSpec(target.path(), target.sizeBytes(), true);
    }
    world.tell(" ", target);
    world.seat(target.path(), seat);
    return target;
  }

  private long sizeLike(Status.Member disk) {
    return world.oneIn(2) ? disk.sizeBytes() : world.shape.anotherSize(random);
  }

  /** Says whether the command was carried out. */
  private boolean give(String name, World.Call command) throws IOException {
    world.tell("command", name);
    world.hasGivenUpLog |= name.equals("accept-loss") && world.probe().isLogInDoubt();
    world.upsetCount++;
    try {
      return world.attempt(command);
    } catch (RefusedException e) {
      world.tell("  refused:", e.getMessage());
      return false;
    } catch (IOException e) {
      if (!String.valueOf(e.getMessage())
              .matches(".*(" + SimulatedDisk.EIO + "|has not answered for .*)")
          && !world.ledger.hasRot()) {
        throw e;
      }
      world.tell("  failed:", e.getMessage());
      return false;
    }
  }

  /** A limit makes a task's windows small, so that requests and crashes fall between them. */
  void limit() throws IOException {
    long bytesPerSecond = world.oneIn(4) ? 0 : 1L << random.nextInt(15, 25);
    give("limit " + bytesPerSecond, () -> world.array().limit(bytesPerSecond));
  }

  void add() throws IOException {
    Status status = world.observe();
    if (status.disks().size() < MAX_DISK_COUNT) {
      give("add", () -> world.array().add(newImage(world.newSeat(), world.pick(status.disks()))));
    }
  }

  /**
   * Does what the recovery guide says, with no fault meanwhile. Unless the damage was excessive,
   * that must end with a healthy array in which a check finds nothing.
   */
  void restore() throws IOException {
    world.tell("restore");
    faults.mend();
    ToleranceTrial.runIfFair(world);
    rebuild();
    ToleranceTrial.runIfFair(world);
    give("scrub", world.array()::scrub);
    finishTasks();
    // The scrub may have met what costs a disk its place.
    rebuild();
    if (!world.ledger.isExcessive()) {
      world.array().scrub();
      finishTasks();
      world.array().check();
      finishTasks();
      Status status = world.observe();
      assertEquals(Status.State.HEALTHY, status.state());
      assertEquals(Status.Result.OK, status.lastTask().result());
      assertEquals(0, status.lastTask().damagedBlocks(), "damage that a scrub has left");
      world.ledger.seenScrubbed();
      world.hasHiddenDamage = false;
      List<Path> spares = status.spares().stream().map(Status.Spare::path).toList();
      world.host.files.keySet().removeIf(p -> !world.slots.containsKey(p) && !spares.contains(p));
    }
  }

  void rebuildOnce() throws IOException {
    give("rebuild", world.array()::rebuild);
    finishTasks();
  }

  private void rebuild() throws IOException {
    Array array = world.array();
    world.observe();
    if (!give("rebuild", array::rebuild)) {
      give("accept-loss", array::acceptLoss);
      for (Status.Member disk : world.observe().disks()) {
        if (!give("rebuild " + disk.slot(), () -> array.rebuild(disk.slot()))) {
          rebuildAfresh(disk);
        }
      }
    }
    finishTasks();
    for (Status.Member disk : world.observe().disks()) {
      if (disk.state() == DiskState.FAILED) {
        rebuildAfresh(disk);
        finishTasks();
      }
    }
  }

  private void rebuildAfresh(Status.Member disk) throws IOException {
    world.tell("delete", disk.path());
    world.host.files.remove(disk.path());
    give("rebuild " + disk.slot(), () -> world.array().rebuild(disk.slot()));
  }

  /** The {@link ProgressJudge} ends a wait that has no end. */
  void finishTasks() throws IOException {
    Status.Task task = world.observe().task();
    if (task != null) {
      give("limit 0", () -> world.array().limit(0));
    }
    if (task != null && task.paused()) {
      give("resume", world.array()::resume);
    }
    world.tell("wait for the tasks");
    world
        .host
        .process()
        .await(
            () -> world.probe().tasks().task() == null || world.probe().tasks().task().paused(),
            Scheduler.FOR_EVER);
    world.observe();
  }
}
