package org.nraid.layout;

import java.util.ArrayList;
import java.util.List;

/**
 * Which slot holds which column. The columns that a band began with rotate from group to group.
 * Each column that it gained later stays on the disk that brought it, so no chunk ever moves.
 *
 * @param originGroup the group from which the rotation counts
 */
record Placement(
    Level level,
    long originGroup,
    List<Integer> firstSlots,
    int firstParityCount,
    List<Integer> laterDataSlots,
    List<Integer> laterParitySlots) {

  static Placement of(Rule rule, long originGroup, List<Integer> slots) {
    int parityCount = Math.min(rule.parityCount(slots.size()), slots.size());
    return new Placement(
        rule.level(), originGroup, List.copyOf(slots), parityCount, List.of(), List.of());
  }

  int dataCount() {
    return firstSlots.size() - firstParityCount + laterDataSlots.size();
  }

  int parityCount() {
    return firstParityCount + laterParitySlots.size();
  }

  List<Integer> slots() {
    List<Integer> slots = new ArrayList<>(firstSlots);
    slots.addAll(laterDataSlots);
    slots.addAll(laterParitySlots);
    slots.sort(null);
    return List.copyOf(slots);
  }

  Placement withColumn(int slot, boolean parity) {
    List<Integer> data = new ArrayList<>(laterDataSlots);
    List<Integer> parities = new ArrayList<>(laterParitySlots);
    (parity ? parities : data).add(slot);
    return new Placement(level, originGroup, firstSlots, firstParityCount, data, parities);
  }

  Group group(long index) {
    int dataCount = dataCount();
    int[] slots = new int[dataCount + parityCount()];
    int[] parityPositions = parityPositions(index - originGroup);
    int column = 0;
    for (int position = 0; position < firstSlots.size(); position++) {
      int parity = indexOf(parityPositions, position);
      slots[parity < 0 ? column++ : dataCount + parity] = firstSlots.get(position);
    }
    for (int slot : laterDataSlots) {
      slots[column++] = slot;
    }
    column += firstParityCount;
    for (int slot : laterParitySlots) {
      slots[column++] = slot;
    }
    return new Group(index, dataCount, slots);
  }

  private int[] parityPositions(long row) {
    int count = firstSlots.size();
    int[] positions = new int[firstParityCount];
    if (count == 2 || level == Level.RAID0 || level == Level.RAID1 || level == Level.RAID4) {
      for (int parity = 0; parity < firstParityCount; parity++) {
        positions[parity] = count - firstParityCount + parity;
      }
      return positions;
    }
    int turn = (int) (row % count);
    positions[0] = turn;
    if (firstParityCount >= 2) {
      positions[1] = count - 1 - turn;
      if (positions[0] == positions[1]) {
        positions[0] = (turn + 1) % count;
      }
    }
    if (firstParityCount == 3) {
      int next = (positions[0] + 1) % count;
      positions[2] = next == positions[1] ? (next + 1) % count : next;
    }
    return positions;
  }

  private static int indexOf(int[] values, int value) {
    for (int index = 0; index < values.length; index++) {
      if (values[index] == value) {
        return index;
      }
    }
    return -1;
  }
}
