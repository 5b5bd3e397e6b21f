package org.nraid.array;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.nraid.store.Faults;

/** The bad blocks that reads have met, and that wait to be written back. Each is counted once. */
final class Damage {
  private static final int MAX_SPOTS = 16384;

  record Spot(int slot, long row) {}

  private final Set<Spot> spots = new LinkedHashSet<>();
  private volatile boolean pending;
  private boolean scrubWished;

  /** Counts a bad block against its disk, and keeps it for repair if asked to. */
  synchronized void note(Device device, long row, Faults.Kind kind, boolean keep) {
    Spot spot = new Spot(device.slot, row);
    if (spots.contains(spot)) {
      return;
    }
    if (kind == Faults.Kind.CORRUPT) {
      device.errors.countChecksum();
    } else if (kind == Faults.Kind.UNREAD) {
      device.errors.countRead();
    }
    if (keep && spots.size() < MAX_SPOTS) {
      spots.add(spot);
      pending = true;
    } else {
      scrubWished |= keep;
    }
  }

  boolean isPending() {
    return pending;
  }

  synchronized List<Spot> list() {
    return new ArrayList<>(spots);
  }

  synchronized void forget(List<Spot> done) {
    done.forEach(spots::remove);
    pending = !spots.isEmpty();
  }

  /** Whether there was more damage, since the last call, than could be listed. */
  synchronized boolean takeScrubWish() {
    boolean wished = scrubWished;
    scrubWished = false;
    return wished;
  }
}
