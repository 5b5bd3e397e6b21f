package org.nraid.array.state;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.nraid.store.format.BadBlocks;

/** The bad blocks that are known and not yet written back. Each is counted once. */
public final class RepairQueue {
  private static final int MAX_SPOTS = 16384;

  public record Spot(Device device, long row) {}

  /** Those that reads have met, and that are repaired at the first chance. */
  private final Set<Spot> spots = new LinkedHashSet<>();

  /** Those that a check has found, and that wait for a command. */
  private final Set<Spot> reported = new LinkedHashSet<>();

  /** The disks with more of either kind than could be listed. */
  private final Set<Device> riddled = new HashSet<>();

  /** Counts a bad block against its disk, and keeps it for repair if asked to. */
  public synchronized void note(Device device, long row, BadBlocks.Kind kind, boolean keep) {
    Spot spot = new Spot(device, row);
    if (spots.contains(spot)) {
      return;
    }
    if (kind == BadBlocks.Kind.CORRUPT) {
      device.errors().countChecksum();
    } else if (kind == BadBlocks.Kind.UNREAD) {
      device.errors().countRead();
    }
    if (keep && spots.size() < MAX_SPOTS) {
      spots.add(spot);
    } else if (keep) {
      device.errors().wishScrub();
      riddled.add(device);
    }
  }

  /** Has a row looked at again, with nothing counted against its disk. */
  public synchronized void suspect(Device device, long row) {
    spots.add(new Spot(device, row));
  }

  /** Remembers a bad block for the status alone. */
  public synchronized void report(Device device, long row) {
    if (reported.size() < MAX_SPOTS) {
      reported.add(new Spot(device, row));
    } else {
      riddled.add(device);
    }
  }

  public synchronized boolean isPending() {
    return !spots.isEmpty();
  }

  public synchronized List<Spot> list() {
    return new ArrayList<>(spots);
  }

  /** Both kinds. */
  public synchronized Set<Spot> known() {
    Set<Spot> all = new LinkedHashSet<>(spots);
    all.addAll(reported);
    return all;
  }

  public synchronized boolean isRiddled(Device device) {
    return riddled.contains(device);
  }

  /** Whether a check has found damage that only a scrub will repair. */
  public synchronized boolean needsScrub() {
    return !reported.isEmpty() || !riddled.isEmpty();
  }

  /** Follows a scrub or check of everything, or comes before a check. */
  public synchronized void forgetReported() {
    reported.clear();
    riddled.clear();
  }

  public synchronized void forget(List<Spot> done) {
    done.forEach(spots::remove);
    done.forEach(reported::remove);
  }
}
