package org.nraid.array.commit;

import java.util.List;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.threads.Scheduler;

/** Looks whether the disks were overwritten in place, as often as they can afford. */
public final class HeaderWatch {
  private static final long MIN_PAUSE_NANOS = 100_000_000;
  private static final long MAX_PAUSE_NANOS = 2_000_000_000;

  /** A look costs a spinning disk two seeks, so it gets a hundredth of the time. */
  private static final int PAUSE_FACTOR = 100;

  private final DeviceSet deviceSet;
  private final DiskExecutor executor;
  private final ArrayLocks locks;
  private final Scheduler clock;
  private long dueNanos;

  HeaderWatch(DeviceSet deviceSet, DiskExecutor executor, ArrayLocks locks, Scheduler clock) {
    this.deviceSet = deviceSet;
    this.executor = executor;
    this.locks = locks;
    this.clock = clock;
    dueNanos = clock.nanos();
  }

  public void check() {
    check(deviceSet.all());
  }

  void checkIfDue() {
    if (clock.nanos() - dueNanos >= 0) {
      check();
    }
  }

  /** Reads only the images that were written since the last time, so idle disks may sleep. */
  public void checkChanged() {
    List<Device> changed = deviceSet.all().stream().filter(HeaderWatch::takeChanged).toList();
    if (!changed.isEmpty()) {
      check(changed);
    }
  }

  private static boolean takeChanged(Device device) {
    Device.Link link = device.link();
    return link != null && link.headers().takeChanged();
  }

  private void check(List<Device> devices) {
    locks.requireCommitLock();
    long start = clock.nanos();
    executor.each(devices, deviceSet::checkHeaders);
    long now = clock.nanos();
    dueNanos =
        now + Math.min(MAX_PAUSE_NANOS, Math.max(MIN_PAUSE_NANOS, PAUSE_FACTOR * (now - start)));
  }
}
