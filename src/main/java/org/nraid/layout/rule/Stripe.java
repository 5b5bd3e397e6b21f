package org.nraid.layout.rule;

import org.nraid.parity.Code;

/** One stripe: the slot of each column. Columns 0 to k - 1 hold data, and P, Q and R follow. */
public final class Stripe {
  private final long index;
  private final int dataCount;
  private final int[] slots;

  Stripe(long index, int dataCount, int[] slots) {
    this.index = index;
    this.dataCount = dataCount;
    this.slots = slots;
  }

  public long index() {
    return index;
  }

  public int dataCount() {
    return dataCount;
  }

  public int parityCount() {
    return slots.length - dataCount;
  }

  public int columnCount() {
    return slots.length;
  }

  public int slot(int column) {
    return slots[column];
  }

  /** The column that a slot holds, or -1. */
  public int columnOf(int slot) {
    for (int column = 0; column < slots.length; column++) {
      if (slots[column] == slot) {
        return column;
      }
    }
    return -1;
  }

  public Code code() {
    return Code.of(dataCount, parityCount());
  }
}
