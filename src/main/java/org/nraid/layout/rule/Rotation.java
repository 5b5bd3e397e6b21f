package org.nraid.layout.rule;

/** How the parities move over the disks from stripe to stripe. An array keeps its own for life. */
public enum Rotation {
  /**
   * P moves up the disks and Q down. With an odd number of disks, or three parities, some disks
   * hold more data than others, and so get more of the reads.
   */
  CROSSED,

  /** The parities move up side by side, so every disk holds as much data. */
  EVEN;

  /** The position of each parity among so many disks, in a turn from 0 to one less than those. */
  int[] positions(int parityCount, int diskCount, int turn) {
    int[] positions = new int[parityCount];
    for (int parity = 0; parity < parityCount; parity++) {
      positions[parity] = (turn + parity) % diskCount;
    }
    if (this == CROSSED && parityCount >= 2) {
      positions[1] = diskCount - 1 - turn;
      if (positions[0] == positions[1]) {
        positions[0] = (turn + 1) % diskCount;
      }
      if (parityCount == 3) {
        int next = (positions[0] + 1) % diskCount;
        positions[2] = next == positions[1] ? (next + 1) % diskCount : next;
      }
    }
    return positions;
  }
}
