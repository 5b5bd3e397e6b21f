package org.nraid.store.header;

import org.jspecify.annotations.Nullable;
import org.nraid.layout.route.Goal;

/**
 * What the header says of reshaping.
 *
 * @param goal that of the last reshape, until it is reached
 * @param stopped whether that reshape was cancelled or has failed
 * @param lastMoveSeq the last commit that moved chunks; a disk that missed it must be compared
 *     whole
 */
public record ReshapeState(@Nullable Goal goal, boolean stopped, long lastMoveSeq) {
  public static final ReshapeState NONE = new ReshapeState(null, false, 0);

  public boolean isUnderWay() {
    return goal != null && !stopped;
  }

  /** Whether a slot is being emptied. */
  public boolean isLeaving(int slot) {
    return goal != null && !stopped && !goal.slots().contains(slot);
  }

  public ReshapeState toward(@Nullable Goal next) {
    return new ReshapeState(next, false, lastMoveSeq);
  }

  public ReshapeState halted() {
    return new ReshapeState(goal, goal != null, lastMoveSeq);
  }

  public ReshapeState movedAt(long seq) {
    return new ReshapeState(goal, stopped, seq);
  }
}
