package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** What the tests of this package share. */
final class Layouts {
  private Layouts() {}

  /** The slot of each column. */
  static List<Integer> slots(Group group) {
    return IntStream.range(0, group.columnCount()).mapToObj(group::slot).toList();
  }

  /** Every chunk has a place of its own, and bands, extents and zones all agree on it. */
  static void assertSound(Layout layout) {
    assertBandsCoverTheDisks(layout);
    Set<List<Long>> places = new HashSet<>();
    long chunk = 0;
    for (Zone zone : layout.zones()) {
      assertEquals(chunk, zone.firstChunk());
      for (; chunk < zone.firstChunk() + zone.chunkCount(); chunk++) {
        Place place = layout.place(chunk);
        Group group = place.group();
        assertTrue(places.add(List.of((long) place.slot(), group.index())), "a shared place");
        assertTrue(place.column() < group.dataCount(), "a chunk on a parity");
        assertTrue(group.index() < layout.usedGroupCount(place.slot()));
        assertEquals(chunk, layout.chunkAt(place.band(), group.index(), place.column()));
        assertEquals(place.column(), group.columnOf(place.slot()));
        assertEquals(place.band().slots(), slots(group).stream().sorted().toList());
        assertTrue(zone.bands().contains(place.band()));
        assertEquals(zone.scheme(), place.band().scheme());
        assertEquals(zone.tolerance(), group.parityCount());
      }
    }
    assertEquals(layout.chunkCount(), chunk);
    assertEquals(
        layout.chunkCount(),
        layout.bands().stream().mapToLong(band -> length(band) * band.dataCount()).sum());
  }

  private static void assertBandsCoverTheDisks(Layout layout) {
    long[] covered = new long[layout.diskCount()];
    for (Band band : layout.bands()) {
      for (int slot : band.slots()) {
        assertEquals(covered[slot], band.firstGroup());
        covered[slot] = band.endGroup();
      }
    }
    for (int slot = 0; slot < covered.length; slot++) {
      assertEquals(layout.groupCount(slot), covered[slot]);
    }
  }

  private static long length(Band band) {
    return band.endGroup() - band.firstGroup();
  }
}
