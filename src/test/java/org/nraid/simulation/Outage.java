package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertNotEquals;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;

/**
 * Any number of disks go at the same instant, as when a cable is pulled, and later return
 * untouched. Whatever was under way, the array must then be whole again.
 */
final class Outage {
  private final World world;
  private final Workload workload;
  private final Map<Path, SimulatedImage> gone = new TreeMap<>();
  private final FaultLedger before;

  private Outage(World world, Workload workload) {
    this.world = world;
    this.workload = workload;
    before = world.ledger;
  }

  /** Runs one, if the array is in a state where the outcome is certain. */
  static void run(World world, Workload workload) throws IOException {
    world.host.disarm();
    world.closeClients();
    Status status = world.observe();
    boolean settled =
        (status.reshape() == null || status.reshape().removedDisks().isEmpty())
            && status.spares().isEmpty()
            && status.disks().stream().allMatch(disk -> disk.replacement() == null)
            && world.host.room == SimulatedHost.Room.PLENTY
            && world.host.files.values().stream().noneMatch(m -> m.dead || m.flushFails || m.hung);
    if (settled && !world.ledger.hasRot() && !world.ledger.isExcessive()) {
      new Outage(world, workload).run(status);
    }
  }

  private void run(Status status) throws IOException {
    world.host.after(world.random.nextInt(60), request -> unplug(status));
    while (gone.isEmpty()) {
      workload.write();
      workload.flush();
    }
    workload.write();
    workload.flush();
    world.observe();
    workload.readAll();
    boolean remount = world.oneIn(2);
    if (remount) {
      workload.unmount();
    }
    world.tell("the disks are plugged in again");
    gone.values().forEach(image -> image.dead = false);
    world.host.files.putAll(gone);
    if (remount) {
      world.mount(Host.Access.WRITE);
    } else {
      for (Path path : gone.keySet()) {
        rejoin(path);
      }
    }
    Status after = world.array().status();
    assertNotEquals(Status.State.FAILED, after.state(), "with every disk back");
    // Those that were first to go may have missed a write.
    world.noteLayout();
    for (Status.Member disk : after.disks()) {
      if (gone.containsKey(disk.path()) && disk.state() != DiskState.ACTIVE) {
        before.takeDown(world.seatOf(disk.slot()));
      }
    }
    world.ledger = before;
    world.upsetCount++;
    world.noteLayout();
    world.observe();
    workload.readAll();
  }

  private void unplug(Status status) {
    world.ledger = before.copy();
    world.upsetCount++;
    boolean powerless = world.oneIn(2);
    for (int count = world.random.nextInt(status.disks().size()); count >= 0; count--) {
      Status.Member disk = world.pick(status.disks());
      SimulatedImage image =
          disk.state() == DiskState.ACTIVE ? world.host.files.remove(disk.path()) : null;
      if (image != null) {
        world.noteLayout();
        world.tell("FAULT:", disk.path(), "is unplugged", powerless ? "and loses power" : "");
        world.ledger.takeDown(world.slots.get(disk.path()));
        gone.put(disk.path(), image);
        image.dead = powerless;
        if (powerless) {
          image.losePower(world.random);
        }
      }
    }
    if (gone.isEmpty()) {
      world.host.after(1, request -> unplug(status));
    }
  }

  private void rejoin(Path path) throws IOException {
    try {
      world.noteLayout();
      world.tell(world.array().rebuild(world.slotOf(world.slots.getOrDefault(path, -1))));
    } catch (RefusedException e) {
      // One disk may not be enough for the array to come back.
      world.tell("  refused:", e.getMessage());
    }
  }
}
