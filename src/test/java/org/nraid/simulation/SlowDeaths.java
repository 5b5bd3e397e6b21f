package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.simulation.machine.Timeline.SECOND;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Host;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.DiskMap;
import org.nraid.threads.Scheduler;

/**
 * The ways in which real disks die slowly, each of which chance alone would seldom line up. One is
 * played on a calm array that can lose a disk, and its outcome is judged.
 */
final class SlowDeaths {
  /** The episodes. */
  enum Kind {
    COMMON_STALL,
    FROZEN_PROCESS,
    HANG_BESIDE_A_SLOW_DISK,
    HANG_IN_A_MOUNT,
    STALLED_REPLACEMENT,
    SLOW_BAD_SECTOR,
    REPAIRS_THAT_DO_NOT_HOLD,
    BAD_SPARE,
    PAUSED_SCRUB,
    SLOW_STEP_OF_A_TASK
  }

  /** The product fails these episodes so far. {@code -Depisodes=KIND,...} switches some on. */
  private static final List<Kind> KINDS =
      Stream.of(System.getProperty("episodes", "").split(","))
          .filter(name -> !name.isEmpty())
          .map(Kind::valueOf)
          .toList();

  private static final long TIMEOUT_NANOS = Platform.DEFAULT_TIMEOUT.toNanos();

  private final World world;
  private final SimulatedHost host;
  private final Workload workload;
  private final FaultInjector faults;
  private final Operator operator;

  /** A block that holds data, and the disk that it lies on. */
  private long block;

  private Status.Member disk;
  private SimulatedImage image;

  SlowDeaths(World world, Workload workload, FaultInjector faults, Operator operator) {
    this.world = world;
    this.workload = workload;
    this.faults = faults;
    this.operator = operator;
    host = world.host;
  }

  /** Says whether an episode was played. */
  boolean play() throws IOException {
    if (KINDS.isEmpty() || !world.isCalm()) {
      return false;
    }
    Status status = world.observe();
    if (status.tolerance() == 0 || !status.spares().isEmpty() || status.reshape() != null) {
      return false;
    }
    host.disarm();
    world.closeClients();
    world.array().limit(0);
    pickBlock(status);
    Kind kind = world.pick(KINDS);
    world.tell("EPISODE:", kind, disk.path(), "block", block);
    switch (kind) {
      case COMMON_STALL -> stallAll();
      case FROZEN_PROCESS -> freeze();
      case HANG_BESIDE_A_SLOW_DISK -> hangBesideASlowDisk(status);
      case HANG_IN_A_MOUNT -> hangInAMount();
      case STALLED_REPLACEMENT -> stallAReplacement();
      case SLOW_BAD_SECTOR -> spoilASector();
      case REPAIRS_THAT_DO_NOT_HOLD -> spoilSectorsForGood();
      case BAD_SPARE -> spoilASpare();
      case PAUSED_SCRUB -> loseADiskBehindAPausedScrub();
      case SLOW_STEP_OF_A_TASK -> delayAStep();
    }
    faults.mend();
    world.observe();
    return true;
  }

  private void pickBlock(Status status) throws IOException {
    block = workload.someBlock();
    do {
      workload.write(block, 1);
    } while (world.model.valueOf(block) == SimulatedImage.HOLE);
    workload.flush();
    world.sleep(3 * SECOND);
    disk = status.disks().get(world.probe().slotTable().map().locate(block).slot());
    image = host.files.get(disk.path());
  }

  private long longerThanTheTimeOut() {
    return world.random.nextLong(TIMEOUT_NANOS + 2 * SECOND, 4 * TIMEOUT_NANOS);
  }

  private void useTheBlock() throws IOException {
    if (world.oneIn(2)) {
      workload.read(block, 1);
    } else {
      workload.write(block, 1);
      workload.flush();
    }
  }

  /** The ledger knows of no fault, so no disk may be dropped. */
  private void stallAll() throws IOException {
    long nanos = longerThanTheTimeOut();
    host.files
        .values()
        .forEach(each -> faults.silence(each, nanos + world.random.nextLong(SECOND)));
    useTheBlock();
    world.sleep(nanos + SECOND);
  }

  /** The disk answers soon after the thaw. */
  private void freeze() throws IOException {
    long nanos = longerThanTheTimeOut();
    faults.silence(image, nanos + 2 * SECOND);
    host.timeline.in(SECOND, () -> world.freeze(nanos));
    useTheBlock();
    world.sleep(5 * SECOND);
  }

  private void hangBesideASlowDisk(Status status) throws IOException {
    if (!faults.admitHanging(disk.path())) {
      return;
    }
    faults.silence(image, 10 * TIMEOUT_NANOS);
    for (int count = 1; count < 40; count++) {
      SimulatedImage other = host.files.get(world.pick(status.disks()).path());
      host.timeline.in(count * 3 * SECOND, () -> faults.silence(other, 2 * SECOND));
    }
    long endNanos = world.nanos() + TIMEOUT_NANOS + 10 * SECOND;
    while (world.nanos() < endNanos) {
      workload.read(
          block, (int) Math.min(workload.blockCount() - block, world.random.nextInt(1, 128)));
      world.sleep(SECOND / 4);
    }
    assertFalse(
        world.probe().slotTable().members().get(disk.slot()).isLinked(),
        "a hung disk outlasts the time-out");
    world.sleep(120 * SECOND);
  }

  /**
   * After a crash with the log open, if the array has one, the disk hangs at some read of the
   * mount.
   */
  private void hangInAMount() throws IOException {
    workload.write(block, 1);
    workload.flush();
    if (!faults.admitHanging(disk.path())) {
      return;
    }
    host.kill();
    world.forgetArray();
    image.beforeRead(world.random.nextInt(16), () -> faults.silence(image, 100 * TIMEOUT_NANOS));
    long startNanos = world.nanos();
    world.mount(Host.Access.WRITE);
    image.beforeRead(-1, () -> {});
    assertTrue(
        world.nanos() - startNanos < TIMEOUT_NANOS + 10 * SECOND,
        "a hung disk costs a mount more than one time-out");
  }

  private void stallAReplacement() throws IOException {
    Path path = world.newPath();
    world.seat(path, world.seatOf(disk.slot()));
    world.array().limit(1 << 16);
    world.array().replace(disk.slot(), ImageSpec.sized(path, disk.sizeBytes()));
    long nanos = longerThanTheTimeOut();
    faults.silence(host.files.get(path), nanos);
    world.sleep(nanos + SECOND);
    operator.finishTasks();
    assertEquals(
        path, world.observe().disks().get(disk.slot()).path(), "a replace ends at a stall");
  }

  private long placeOfTheBlock() {
    Device device = world.probe().slotTable().members().get(disk.slot());
    long row = world.probe().slotTable().map().locate(block).row();
    return device.regions().rowOffset(row) / BLOCK_BYTES;
  }

  private void spoilASector() throws IOException {
    long place = placeOfTheBlock();
    image.errorNanos = world.random.nextLong(8 * SECOND);
    image.makeUnreadable(place);
    workload.read(block, 1);
    world.sleep(TIMEOUT_NANOS);
    assertFalse(
        image.hasBadBlock(place, 1), "a bad sector whose error is slow is not written back");
  }

  private void spoilSectorsForGood() throws IOException {
    image.errorNanos = world.oneIn(2) ? 0 : SECOND;
    image.makeIncurable(placeOfTheBlock());
    int tolerance = world.observe().tolerance();
    world.array().scrub();
    operator.finishTasks();
    Status status = world.observe();
    assertTrue(
        status.tolerance() < tolerance || status.exposedBytes() > 0,
        "a repair that does not hold leaves the array healthy");
    faults.mend();
    world.array().scrub();
    operator.finishTasks();
  }

  private void spoilASpare() throws IOException {
    Path path = world.newPath();
    world.array().spare(ImageSpec.sized(path, disk.sizeBytes()));
    DiskMap map = new DiskMap(disk.sizeBytes());
    host.files.get(path).stutters = index -> map.rowIn(index) >= 0;
    world.array().scrub();
    operator.finishTasks();
    assertFalse(world.observe().spares().get(0).present(), "a bad spare stays ready");
    world.array().removeSpare(path);
    host.files.remove(path);
  }

  private void loseADiskBehindAPausedScrub() throws IOException {
    world.array().spare(ImageSpec.sized(world.newPath(), disk.sizeBytes()));
    world.array().limit(1);
    world.array().scrub();
    if (world.probe().tasks().task() == null || !faults.admitFailing(disk.path())) {
      return;
    }
    world.array().pause();
    world.array().limit(0);
    world.array().fail(disk.slot());
    host.process()
        .await(
            () -> world.probe().tasks().task() == null || world.probe().tasks().task().paused(),
            Scheduler.FOR_EVER);
    assertEquals(
        Status.State.HEALTHY, world.observe().state(), "a rebuild waits behind a paused scrub");
  }

  /** The volume is used once, before a step of the task that takes long. */
  private void delayAStep() throws IOException {
    workload.read(block, 1);
    world.array().scrub();
    host.files.values().forEach(each -> faults.silence(each, 15 * SECOND));
    world.sleep(18 * SECOND);
    while (world.probe().tasks().task() != null) {
      assertTrue(world.nanos() - host.busyNanos < 3 * SECOND, "a task rests on an idle volume");
      world.sleep(SECOND);
    }
  }
}
