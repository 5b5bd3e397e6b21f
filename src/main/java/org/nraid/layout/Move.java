package org.nraid.layout;

import java.util.ArrayList;
import java.util.List;
import org.nraid.invariant.Invariant;

/**
 * Chunks that go to neighbouring stripes of one striping. It may be cut between any two stripes:
 * taken in its direction, each lane that it fills is empty, or holds a chunk that has moved before
 * it or moves with it. Only its first and its last stripe may have lanes that it leaves alone.
 *
 * @param runs where its chunks lie afterwards, in the order of the lanes
 * @param isBackward whether its last stripe comes first
 */
public record Move(List<ChunkRun> runs, boolean isBackward) {
  public Move {
    Invariant.check(!runs.isEmpty(), "a move has chunks");
  }

  public Striping striping() {
    return runs.get(0).striping();
  }

  public List<Interval> chunks() {
    return runs.stream().map(ChunkRun::chunks).toList();
  }

  public long chunkCount() {
    long count = 0;
    for (ChunkRun run : runs) {
      count += run.chunkCount();
    }
    return count;
  }

  public long firstStripe() {
    return runs.get(0).firstStripe();
  }

  public long stripeCount() {
    return stripes().length();
  }

  public Interval stripes() {
    return new Interval(firstStripe(), runs.get(runs.size() - 1).endStripe());
  }

  /** The stripes that come first. */
  public Move head(long count) {
    return isBackward ? part(stripeCount() - count, stripeCount()) : part(0, count);
  }

  /** What is left after those. */
  public Move tail(long count) {
    return isBackward ? part(0, stripeCount() - count) : part(count, stripeCount());
  }

  private Move part(long from, long to) {
    List<ChunkRun> part = new ArrayList<>();
    for (ChunkRun run : runs) {
      long first = run.chunkFrom(firstStripe() + from);
      long end = run.chunkFrom(firstStripe() + to);
      if (first < end) {
        part.add(run.part(first, end));
      }
    }
    return new Move(part, isBackward);
  }
}
