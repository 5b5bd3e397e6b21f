package org.nraid.layout;

import java.util.List;

/**
 * Consecutive chunks of the volume, in the same lanes of consecutive stripes.
 *
 * @param position where the first lies: its stripe times the count of lanes, plus its lane among
 *     these
 */
public record ChunkRun(
    long firstChunk,
    long chunkCount,
    Striping striping,
    int firstLane,
    int laneCount,
    long position) {

  public long endChunk() {
    return firstChunk + chunkCount;
  }

  public Interval chunks() {
    return new Interval(firstChunk, endChunk());
  }

  public long firstStripe() {
    return position / laneCount;
  }

  public long endStripe() {
    return stripeOf(endChunk() - 1) + 1;
  }

  public Interval stripes() {
    return new Interval(firstStripe(), endStripe());
  }

  public long stripeOf(long chunk) {
    return (position + chunk - firstChunk) / laneCount;
  }

  int laneOf(long chunk) {
    return firstLane + (int) ((position + chunk - firstChunk) % laneCount);
  }

  /** Its first chunk in this stripe or a later one; else its end. */
  public long chunkFrom(long stripe) {
    return Math.max(firstChunk, Math.min(endChunk(), firstChunk + stripe * laneCount - position));
  }

  /** Its chunk in a lane of a stripe, or -1. */
  long chunkAt(long stripe, int lane) {
    long index = stripe * laneCount + lane - firstLane - position;
    boolean holds =
        lane >= firstLane && lane < firstLane + laneCount && index >= 0 && index < chunkCount;
    return holds ? firstChunk + index : -1;
  }

  public ChunkRun part(long first, long end) {
    return new ChunkRun(
        first, end - first, striping, firstLane, laneCount, position + first - firstChunk);
  }

  /** The part of it in some stripes, which may have no chunks. */
  public ChunkRun in(long firstStripe, long endStripe) {
    return part(chunkFrom(firstStripe), chunkFrom(endStripe));
  }

  /** The same on other slots: those at the indexes of its own. */
  ChunkRun on(List<Integer> slots) {
    Striping moved =
        new Striping(striping.placements().stream().map(each -> each.on(slots)).toList());
    return new ChunkRun(firstChunk, chunkCount, moved, firstLane, laneCount, position);
  }

  /** Whether it would put each chunk just where another run would. */
  boolean agreesWith(ChunkRun other) {
    return hasLanesOf(other) && striping.equals(other.striping);
  }

  /** Whether its chunks and their parities already lie where another run wants them. */
  public boolean staysIn(ChunkRun other) {
    return hasLanesOf(other) && other.striping.narrows(striping);
  }

  private boolean hasLanesOf(ChunkRun other) {
    return firstLane == other.firstLane
        && laneCount == other.laneCount
        && position - firstChunk == other.position - other.firstChunk;
  }
}
