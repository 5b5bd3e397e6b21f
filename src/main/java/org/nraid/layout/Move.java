package org.nraid.layout;

import java.util.List;
import java.util.stream.Stream;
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
    return runs.stream().mapToLong(ChunkRun::chunkCount).sum();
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
    Stream<ChunkRun> parts =
        runs.stream().map(run -> run.in(firstStripe() + from, firstStripe() + to));
    return new Move(parts.filter(part -> part.chunkCount() > 0).toList(), isBackward);
  }
}
