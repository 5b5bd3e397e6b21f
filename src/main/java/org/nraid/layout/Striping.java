package org.nraid.layout;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Placement;

/**
 * How a stripe lies on the disks. Its data columns are its <em>lanes</em>, counted through all its
 * placements.
 *
 * @param placements one, or one for each pair of level 10
 */
public record Striping(List<Placement> placements) {
  public int laneCount() {
    return placements.isEmpty() ? 0 : placements.size() * placements.get(0).dataCount();
  }

  public int parityCount() {
    return placements.get(0).parityCount();
  }

  public List<Integer> slots() {
    return placements.stream().flatMap(each -> each.slots().stream()).toList();
  }

  boolean narrows(Striping wider) {
    return placements.size() == wider.placements.size()
        && IntStream.range(0, placements.size())
            .allMatch(index -> placements.get(index).narrows(wider.placements.get(index)));
  }

  /** Refuses one that no rule gives on so many disks. */
  void check(int diskCount) {
    List<Integer> slots = slots();
    boolean possible =
        !placements.isEmpty()
            && Set.copyOf(slots).size() == slots.size()
            && slots.stream().allMatch(slot -> slot >= 0 && slot < diskCount)
            && placements.stream().allMatch(this::isPossible);
    if (!possible) {
      throw new LayoutException("its map has an impossible placement");
    }
  }

  private boolean isPossible(Placement placement) {
    return placement.firstParityCount() >= 0
        && placement.firstParityCount() < placement.firstSlots().size()
        && (placement.parityCount() <= 3
            || (placement.dataCount() == 1 && placement.level() == Level.RAID1))
        && placement.parityCount() == parityCount()
        && (placements.size() == 1 || placement.dataCount() == 1);
  }
}
