package org.nraid.array.state;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.Disk;
import org.nraid.threads.Scheduler;

/**
 * Decides how long a silent disk is waited for. It takes no lock, since whoever holds one may be
 * waiting for that very disk; dropping the disk sets them free.
 *
 * <table>
 *   <caption>The first row that applies decides</caption>
 *   <tr><th>When<th>A silent disk is
 *   <tr><td>the process must end, and the disk was silent already or has nothing to lose<td>given up after a moment
 *   <tr><td>the process must end<td>given up after the time to spin up
 *   <tr><td>the array cannot do without all that are silent<td>waited for, and its time-out starts anew
 *   <tr><td>otherwise<td>dropped after the time-out
 * </table>
 */
public final class Watchdog {
  private static final long SECOND_NANOS = 1_000_000_000;

  /** Disks that spin up together get their first requests within this time of each other. */
  private static final long SILENT_NANOS = SECOND_NANOS / 2;

  private static final long MOMENT_NANOS = 1_200_000_000;
  private static final long SPIN_UP_NANOS = 15 * SECOND_NANOS;
  private static final long NEWS_NANOS = 60 * SECOND_NANOS;

  private final DeviceSet deviceSet;
  private final EventLog events;
  private final Scheduler clock;
  private final long timeoutNanos;

  /** When each disk was last reported as slow. */
  private final Map<Device, Long> reportedNanos = new HashMap<>();

  /** When the array last could not do without its silent disks. */
  private long stalledNanos;

  private volatile @Nullable Long hurriedNanos;
  private volatile boolean allIsDurable;

  public Watchdog(DeviceSet deviceSet, EventLog events, Scheduler clock, long timeoutNanos) {
    this.deviceSet = deviceSet;
    this.events = events;
    this.clock = clock;
    this.timeoutNanos = timeoutNanos;
    stalledNanos = clock.nanos();
  }

  /** The process must end soon, whatever the disks do. */
  public void hurry() {
    hurriedNanos = Objects.requireNonNullElseGet(hurriedNanos, clock::nanos);
  }

  /** The last flush is done, so a disk that is given up from now on misses nothing. */
  public void noteAllDurable() {
    allIsDurable = true;
  }

  /** Looks at every disk once, and returns the time until the next look. One thread calls this. */
  public long step() {
    events.attempt(this::review);
    return hurriedNanos != null || deviceSet.hasWaited(1) ? SECOND_NANOS / 16 : SECOND_NANOS / 2;
  }

  private void review() {
    List<Device> silent = new ArrayList<>();
    for (Device device : deviceSet.all()) {
      Device.Link link = device.link();
      if (link != null) {
        link.disk().liftTimeout();
        if (device.waitingNanos() >= SILENT_NANOS) {
          silent.add(device);
          reportIfSlow(device, link.disk());
        }
      }
    }
    Long hurried = hurriedNanos;
    if (!deviceSet.slotTable().canDoWithout(silent)) {
      stalledNanos = clock.nanos();
    }
    for (Device device : silent) {
      long waitingNanos = device.waitingNanos();
      if (hurried != null
          && waitingNanos >= patienceInAHurry(waitingNanos > clock.nanos() - hurried)) {
        // Not as failed: if it has missed nothing, the next mount takes it as it is.
        deviceSet.drop(device, DiskState.MISSING, "it does not answer, and the array must stop");
      } else if (isOverdue(device, waitingNanos)) {
        deviceSet.drop(
            device,
            DiskState.FAILED,
            "it has not answered for " + waitingNanos / SECOND_NANOS + " s");
      }
    }
  }

  private long patienceInAHurry(boolean wasSilentAlready) {
    return wasSilentAlready || allIsDurable ? MOMENT_NANOS : SPIN_UP_NANOS;
  }

  private boolean isOverdue(Device device, long waitingNanos) {
    boolean isMember = device.isMember();
    return waitingNanos >= timeoutNanos
        && (!isMember || clock.nanos() - stalledNanos >= timeoutNanos)
        && deviceSet.slotTable().canDoWithout(List.of(device));
  }

  /** A sound disk may take a second to empty its cache, but not to read. */
  private void reportIfSlow(Device device, Disk disk) {
    boolean isSlow =
        disk.waitingNanos(true) >= SECOND_NANOS
            || disk.waitingNanos(false) >= Math.min(timeoutNanos, 2 * SECOND_NANOS);
    reportedNanos.values().removeIf(nanos -> clock.nanos() - nanos >= NEWS_NANOS);
    if (isSlow && reportedNanos.putIfAbsent(device, clock.nanos()) == null) {
      events.raise(Event.DISK_SLOW, device + " is slow to answer");
    }
  }
}
