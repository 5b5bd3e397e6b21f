package org.nraid.array.commit;

import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import org.nraid.array.state.Device;
import org.nraid.store.format.Format;
import org.nraid.store.header.Header;
import org.nraid.store.header.Header.Period;

/** Numbers the commits, and keeps the periods by which a returning disk is placed among them. */
final class CommitHistory {
  private final RandomGenerator random;
  private final List<Period> periods;

  /** The highest commit on any disk that has joined since the period began, or -1. */
  private long highestSeen = -1;

  CommitHistory(Header header, RandomGenerator random) {
    this.random = random;
    periods = new ArrayList<>(header.periods());
  }

  long seq() {
    return periods.get(periods.size() - 1).lastSeq();
  }

  List<Period> periods() {
    return List.copyOf(periods);
  }

  /** Has the next commit begin a new period, with a number above this one. */
  void breakAfter(long seq) {
    highestSeen = Math.max(highestSeen, Math.max(seq, seq()));
  }

  /**
   * Moves on to the next commit. A new period skips one number, which a commit that was cut short
   * may have used on a disk that is not here.
   */
  void advance(List<Device> devices) {
    if (highestSeen < 0) {
      Period last = periods.remove(periods.size() - 1);
      periods.add(new Period(last.token(), last.lastSeq() + 1));
      return;
    }
    periods.add(new Period(random.nextLong(), highestSeen + 2));
    highestSeen = -1;
    if (periods.size() > Format.MAX_PERIOD_COUNT) {
      periods.remove(oldestUnneeded(devices));
    }
  }

  /** The period in which a disk left is kept, to tell later whether it was written elsewhere. */
  private int oldestUnneeded(List<Device> devices) {
    for (int index = 0; index < periods.size(); index++) {
      long after = index == 0 ? -1 : periods.get(index - 1).lastSeq();
      long last = periods.get(index).lastSeq();
      if (devices.stream()
          .noneMatch(device -> device.seenSeq() > after && device.seenSeq() <= last)) {
        return index;
      }
    }
    throw new IllegalStateException("there are more periods than disks, so one is unneeded");
  }
}
