package org.nraid.array.commit;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.nraid.array.api.Event;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.store.Change;
import org.nraid.store.Store;
import org.nraid.threads.IoConsumer;

/**
 * Runs one step of a commit on all disks, and decides what a failure costs. A disk that fails is
 * dropped. A full host costs no disk its place, and fails the step instead.
 */
final class DiskRounds {

  private final DeviceSet deviceSet;
  private final DiskExecutor executor;
  private final EventLog events;
  private volatile boolean hostFull;

  /** Whether the last step that the volume did not wait for went to a rebuild's targets alone. */
  private boolean wasForTargets;

  DiskRounds(DeviceSet deviceSet, DiskExecutor executor, EventLog events) {
    this.deviceSet = deviceSet;
    this.executor = executor;
    this.events = events;
  }

  boolean isHostFull() {
    return hostFull;
  }

  /** Room under a rebuild's targets says nothing about the host that the rebuild is leaving. */
  void noteRoom() {
    if (!wasForTargets) {
      hostFull = false;
    }
  }

  /**
   * Passes over the disks that have left.
   *
   * @param urgent whether the volume waits for it, so that a rebuild's full target must not
   */
  void run(List<Device> devices, boolean urgent, IoConsumer<Device> action)
      throws NoSpaceException {
    if (!urgent) {
      wasForTargets =
          hostFull && !devices.isEmpty() && deviceSet.slotTable().areMereTargets(devices);
    }
    Map<Device, NoSpaceException> full = new ConcurrentHashMap<>();
    executor.each(
        devices,
        device -> {
          try {
            if (device.isLinked()) {
              action.accept(device);
            }
          } catch (NoSpaceException e) {
            full.put(device, e);
            // At once, since an error on another disk may end the commit before anything else can.
            unsettle(device);
          } catch (IOException e) {
            deviceSet.dropAfterWriteError(device, e);
          }
        });
    if (full.isEmpty()) {
      return;
    }
    List<Device> stuck = devices.stream().filter(full::containsKey).toList();
    NoSpaceException failure = requireNonNull(full.get(stuck.get(0)));
    boolean onlyTargets = deviceSet.slotTable().areMereTargets(stuck);
    if (!onlyTargets || !urgent) {
      if (!onlyTargets && !hostFull) {
        hostFull = true;
        events.raise(Event.HOST_FULL, String.valueOf(failure.getMessage()));
      }
      throw failure;
    }
    for (Device target : stuck) {
      deviceSet.drop(
          target, DiskState.STALE, String.valueOf(requireNonNull(full.get(target)).getMessage()));
    }
  }

  /** The same for a step of each disk's change. */
  void run(Map<Device, Change> changes, boolean urgent, IoConsumer<Change> step)
      throws NoSpaceException {
    run(
        List.copyOf(changes.keySet()),
        urgent,
        device -> step.accept(requireNonNull(changes.get(device))));
  }

  /** Has a disk read from its journal again, since a failed flush may undo writes in place. */
  void unsettle(Device device) {
    Store store = device.store();
    try {
      if (store != null) {
        store.unsettle();
      }
    } catch (IOException e) {
      deviceSet.dropAfterWriteError(device, e);
    }
  }
}
