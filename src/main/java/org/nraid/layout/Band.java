package org.nraid.layout;

import java.util.List;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Placement;
import org.nraid.layout.rule.Scheme;
import org.nraid.layout.rule.Stripe;

/**
 * A run of stripes on the same disks, with one code and one placement.
 *
 * @param endStripe the first stripe after the band
 * @param slots the disks, in ascending order
 */
public record Band(long firstStripe, long endStripe, Placement placement, List<Integer> slots) {
  Band(long firstStripe, long endStripe, Placement placement) {
    this(firstStripe, endStripe, placement, placement.slots());
  }

  public Interval stripes() {
    return new Interval(firstStripe, endStripe);
  }

  public int dataCount() {
    return placement.dataCount();
  }

  public int parityCount() {
    return placement.parityCount();
  }

  public boolean isUsed() {
    return dataCount() > 0;
  }

  public Scheme scheme() {
    if (!isUsed()) {
      return Scheme.UNUSED;
    }
    if (placement.level() == Level.RAID1 || (dataCount() == 1 && parityCount() == 1)) {
      return Scheme.DUPLICATE;
    }
    return switch (parityCount()) {
      case 0 -> Scheme.STRIPED;
      case 1 -> Scheme.SINGLE_PARITY;
      case 2 -> Scheme.DUAL_PARITY;
      default -> Scheme.TRIPLE_PARITY;
    };
  }

  /** Whether a data column lies on the same disk in every stripe, because it was gained. */
  public boolean isGainedColumn(int column) {
    return column >= dataCount() - placement.laterDataSlots().size();
  }

  /** Whether a disk joined the band later, to hold one more parity. */
  public boolean hasGainedParityOn(int slot) {
    return placement.laterParitySlots().contains(slot);
  }

  /** One stripe of a band that is used. */
  public Stripe stripe(long index) {
    if (index < firstStripe || index >= endStripe || !isUsed()) {
      throw new IllegalArgumentException("stripe " + index + " is not a used stripe of the band");
    }
    return placement.stripe(index);
  }
}
