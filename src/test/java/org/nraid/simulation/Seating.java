package org.nraid.simulation;

import java.util.BitSet;
import java.util.List;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;

/**
 * A layout that the array may have, with the <em>seat</em> of each slot. A slot's number changes
 * when a disk before it is removed, and its seat never does.
 */
record Seating(Layout layout, List<Integer> seats) {
  BitSet seatsOf(List<Integer> slots) {
    BitSet set = new BitSet();
    slots.forEach(slot -> set.set(seats.get(slot)));
    return set;
  }

  /** The stripes that a reshape to a goal may use. */
  Seating of(Goal goal) {
    return new Seating(
        goal.layout().withGaps(List.of()), goal.slots().stream().map(seats::get).toList());
  }
}
