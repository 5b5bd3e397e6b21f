package org.nraid.layout;

import java.util.List;
import org.nraid.layout.rule.Scheme;

/** A run of the volume's chunks on the same disks with the same scheme, as users see it. */
public record Zone(
    long firstChunk, long chunkCount, Scheme scheme, List<Integer> slots, List<Band> bands) {

  /** How many of its disks, whichever they are, can be lost. */
  public int tolerance() {
    return bands.get(0).parityCount();
  }
}
