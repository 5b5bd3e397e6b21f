package org.nraid.layout.rule;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/**
 * Which slot holds which column. The columns that a band began with rotate from stripe to stripe.
 * Each column that it gained later stays on the disk that brought it, so no chunk ever moves.
 *
 * @param originStripe the stripe from which the rotation counts
 */
public record Placement(
    Level level,
    Rotation rotation,
    long originStripe,
    List<Integer> firstSlots,
    int firstParityCount,
    List<Integer> laterDataSlots,
    List<Integer> laterParitySlots) {

  public static Placement of(Rule rule, long originStripe, List<Integer> slots) {
    int parityCount = Math.min(rule.parityCount(slots.size()), slots.size());
    return new Placement(
        rule.level(),
        rule.rotation(),
        originStripe,
        List.copyOf(slots),
        parityCount,
        List.of(),
        List.of());
  }

  public int dataCount() {
    return firstSlots.size() - firstParityCount + laterDataSlots.size();
  }

  public int parityCount() {
    return firstParityCount + laterParitySlots.size();
  }

  public List<Integer> slots() {
    return Stream.of(firstSlots, laterDataSlots, laterParitySlots)
        .flatMap(List::stream)
        .sorted()
        .toList();
  }

  public Placement withColumn(int slot, boolean parity) {
    List<Integer> data = new ArrayList<>(laterDataSlots);
    List<Integer> parities = new ArrayList<>(laterParitySlots);
    (parity ? parities : data).add(slot);
    return new Placement(
        level, rotation, originStripe, firstSlots, firstParityCount, data, parities);
  }

  /** Whether it is another placement without its last columns, so that no chunk differs. */
  public boolean narrows(Placement wider) {
    return firstSlots.equals(wider.firstSlots)
        && firstParityCount == wider.firstParityCount
        && rotation == wider.rotation
        && rotates() == wider.rotates()
        && (!rotates() || (originStripe - wider.originStripe) % firstSlots.size() == 0)
        && startsWith(wider.laterDataSlots, laterDataSlots)
        && startsWith(wider.laterParitySlots, laterParitySlots);
  }

  private static boolean startsWith(List<Integer> list, List<Integer> start) {
    return list.size() >= start.size() && list.subList(0, start.size()).equals(start);
  }

  /** The same on other slots: those at the indexes of its own. */
  public Placement on(List<Integer> slots) {
    return new Placement(
        level,
        rotation,
        originStripe,
        firstSlots.stream().map(slots::get).toList(),
        firstParityCount,
        laterDataSlots.stream().map(slots::get).toList(),
        laterParitySlots.stream().map(slots::get).toList());
  }

  private boolean rotates() {
    return firstSlots.size() != 2
        && level != Level.RAID0
        && level != Level.RAID1
        && level != Level.RAID4;
  }

  public Stripe stripe(long index) {
    int dataCount = dataCount();
    int count = firstSlots.size();
    int[] slots = new int[dataCount + parityCount()];
    int[] parityPositions =
        rotates()
            ? rotation.positions(firstParityCount, count, (int) ((index - originStripe) % count))
            : Rotation.EVEN.positions(firstParityCount, count, count - firstParityCount);
    BitSet holdsParity = new BitSet();
    for (int parity = 0; parity < firstParityCount; parity++) {
      slots[dataCount + parity] = firstSlots.get(parityPositions[parity]);
      holdsParity.set(parityPositions[parity]);
    }
    int column = 0;
    for (int at = holdsParity.nextClearBit(0); at < count; at = holdsParity.nextClearBit(at + 1)) {
      slots[column++] = firstSlots.get(at);
    }
    for (int slot : laterDataSlots) {
      slots[column++] = slot;
    }
    column += firstParityCount;
    for (int slot : laterParitySlots) {
      slots[column++] = slot;
    }
    return new Stripe(index, dataCount, slots);
  }
}
