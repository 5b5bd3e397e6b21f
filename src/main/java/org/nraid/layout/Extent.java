package org.nraid.layout;

import java.util.List;

/**
 * A run of the volume's chunks that takes the same data columns from each of a run of groups.
 *
 * @param bands the bands that take turns within a group: one, or one for each pair of level 10
 * @param firstColumn the first data column that the extent takes from each band
 * @param columnCount how many it takes
 */
public record Extent(long firstChunk, List<Band> bands, int firstColumn, int columnCount) {
  public long firstGroup() {
    return bands.get(0).firstGroup();
  }

  public long endGroup() {
    return bands.get(0).endGroup();
  }

  public int chunksPerGroup() {
    return bands.size() * columnCount;
  }

  public long chunkCount() {
    return (endGroup() - firstGroup()) * chunksPerGroup();
  }

  public long endChunk() {
    return firstChunk + chunkCount();
  }

  public Scheme scheme() {
    return bands.get(0).scheme();
  }

  /** The disks of all its bands, in ascending order. */
  public List<Integer> slots() {
    return bands.stream().flatMap(band -> band.slots().stream()).toList();
  }

  Place place(long chunk) {
    int lane = (int) ((chunk - firstChunk) % chunksPerGroup());
    Band band = bands.get(lane / columnCount);
    long group = firstGroup() + (chunk - firstChunk) / chunksPerGroup();
    return new Place(band, band.group(group), firstColumn + lane % columnCount);
  }

  /** The chunk that a data column holds, or -1 if it belongs to another extent. */
  long chunkAt(Band band, long group, int column) {
    int turn = bands.indexOf(band);
    if (turn < 0 || column < firstColumn || column >= firstColumn + columnCount) {
      return -1;
    }
    int lane = turn * columnCount + column - firstColumn;
    return firstChunk + (group - firstGroup()) * chunksPerGroup() + lane;
  }
}
