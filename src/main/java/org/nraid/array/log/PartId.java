package org.nraid.array.log;

import org.nraid.store.journal.LogArea;

/** Names one part of a round. Parts are appended in this order. */
record PartId(long round, int index) implements Comparable<PartId> {
  static PartId of(LogArea.Part part) {
    return new PartId(part.round(), part.index());
  }

  @Override
  public int compareTo(PartId other) {
    return round != other.round
        ? Long.compare(round, other.round)
        : Integer.compare(index, other.index);
  }
}
