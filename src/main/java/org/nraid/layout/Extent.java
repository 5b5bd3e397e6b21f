package org.nraid.layout;

import java.util.List;
import org.nraid.layout.rule.Scheme;

/**
 * A run of the volume's chunks, with the bands that it lies in.
 *
 * @param bands one, or one for each pair of level 10
 */
public record Extent(ChunkRun run, List<Band> bands) {
  public Scheme scheme() {
    return bands.get(0).scheme();
  }

  BlockPlace place(long chunk) {
    long stripe = run.stripeOf(chunk);
    int lane = run.laneOf(chunk);
    int dataCount = bands.get(0).dataCount();
    Band band = bands.get(lane / dataCount);
    return new BlockPlace(band, band.stripe(stripe), lane % dataCount, stripe);
  }

  /** The chunk that a data column holds, or -1 if it is none of this extent's. */
  long chunkAt(Band band, long stripe, int column) {
    int turn = bands.indexOf(band);
    return turn < 0 ? -1 : run.chunkAt(stripe, turn * band.dataCount() + column);
  }
}
