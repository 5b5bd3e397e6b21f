package org.nraid.store.header;

import java.util.List;

/**
 * What the header says of tasks. Kinds are 0 rebuild, 1 replace, 2 scrub, 3 check and 4 reshape.
 * Results are 0 ok, 1 failed and 2 cancelled.
 *
 * @param queue the tasks to run after the rebuild; the first has come as far as {@code nextRow}
 * @param scrubbedSeconds when a scrub last came to its end, since 1970; 0 if none is known
 */
public record TaskState(
    long limitBytesPerSecond,
    boolean paused,
    Tally rebuildTally,
    List<Integer> queue,
    long nextRow,
    Tally queueTally,
    Ended last,
    long scrubbedSeconds) {

  public static final TaskState NONE =
      new TaskState(
          0, false, Tally.ZERO, List.of(), 0, Tally.ZERO, new Ended(0, 0, 0, Tally.ZERO, ""), 0);

  TaskState scrubbedAt(long seconds) {
    return new TaskState(
        limitBytesPerSecond, paused, rebuildTally, queue, nextRow, queueTally, last, seconds);
  }

  /** What a task has found and done, in blocks. */
  public record Tally(long damaged, long repaired, long unreadable, long written) {
    public static final Tally ZERO = new Tally(0, 0, 0, 0);

    public Tally withUnreadable(long count) {
      return new Tally(damaged, repaired, count, written);
    }

    public Tally plus(Tally other) {
      return new Tally(
          damaged + other.damaged,
          repaired + other.repaired,
          unreadable + other.unreadable,
          written + other.written);
    }
  }

  /** The task that ended last. Its number is 0 if there was none. */
  public record Ended(long number, int kind, int result, Tally tally, String message) {}
}
