package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.simulation.machine.Timeline.SECOND;

import java.util.ArrayList;
import java.util.List;
import org.nraid.array.api.Platform;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.simulation.machine.SimulatedImage;

/**
 * Looks once a second whether the array gets on: requests end, and a hung disk goes within the
 * time-out.
 */
final class ProgressJudge {
  /** No request, command or task of the simulation rightly takes so long. */
  private static final long MAX_STEP_NANOS = 4 * 3600 * SECOND;

  private static final long TIMEOUT_NANOS = Platform.DEFAULT_TIMEOUT.toNanos();
  private static final long GRACE_NANOS = 3 * SECOND;

  private final World world;
  private long stepNanos;

  /** Since when the array could have done without its silent disks. */
  private long sparableNanos;

  ProgressJudge(World world) {
    this.world = world;
    world.host.timeline.in(SECOND, this::look);
  }

  void beginStep() {
    stepNanos = world.nanos();
  }

  private void look() {
    try {
      assertTrue(world.nanos() - stepNanos < MAX_STEP_NANOS, "a request or a task does not end");
      if (world.isMounted()) {
        judgeSilentDisks();
      } else {
        sparableNanos = world.nanos();
      }
    } catch (AssertionError e) {
      world.host.fail(e);
    }
    world.host.timeline.in(SECOND, this::look);
  }

  private void judgeSilentDisks() {
    SlotTable slots = world.probe().slotTable();
    List<Device> silent = new ArrayList<>();
    long sinceNanos = world.nanos();
    for (Device device : slots.all()) {
      SimulatedImage image = world.host.files.get(device.path());
      if (device.isLinked() && image != null && image.hung) {
        silent.add(device);
        sinceNanos =
            image.unanswered.isEmpty() ? sinceNanos : Math.min(sinceNanos, image.silentSinceNanos);
      }
    }
    if (!slots.canDoWithout(silent) || world.ledger.isExcessive()) {
      sparableNanos = world.nanos();
    }
    long nanos = world.nanos() - Math.max(sinceNanos, Math.max(sparableNanos, world.thawedNanos));
    assertTrue(
        nanos < TIMEOUT_NANOS + GRACE_NANOS, () -> "a hung disk outlasts the time-out: " + silent);
  }
}
