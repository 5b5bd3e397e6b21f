package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.nraid.layout.rule.Stripe;

/** What the tests of this package share. */
final class Layouts {
  private Layouts() {}

  /** The slot of each column. */
  static List<Integer> slots(Stripe stripe) {
    return IntStream.range(0, stripe.columnCount()).mapToObj(stripe::slot).toList();
  }

  /** Every chunk has a place of its own, and bands, extents and zones all agree on it. */
  static void assertSound(Layout layout) {
    assertBandsCoverTheDisks(layout);
    Set<List<Long>> places = new HashSet<>();
    long chunk = 0;
    for (Zone zone : layout.zones()) {
      assertEquals(chunk, zone.firstChunk());
      for (; chunk < zone.firstChunk() + zone.chunkCount(); chunk++) {
        BlockPlace place = layout.place(chunk);
        Stripe stripe = place.stripe();
        assertTrue(places.add(List.of((long) place.slot(), stripe.index())), "a shared place");
        assertTrue(place.column() < stripe.dataCount(), "a chunk on a parity");
        assertTrue(stripe.index() < layout.usedStripeCount(place.slot()));
        assertEquals(chunk, layout.chunkAt(place.band(), stripe.index(), place.column()));
        assertEquals(place.column(), stripe.columnOf(place.slot()));
        assertEquals(place.band().slots(), slots(stripe).stream().sorted().toList());
        assertTrue(zone.bands().contains(place.band()));
        assertEquals(zone.scheme(), place.band().scheme());
        assertEquals(zone.tolerance(), stripe.parityCount());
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
        assertEquals(covered[slot], band.firstStripe());
        covered[slot] = band.endStripe();
      }
    }
    for (int slot = 0; slot < covered.length; slot++) {
      assertEquals(layout.stripeCount(slot), covered[slot]);
    }
  }

  private static long length(Band band) {
    return band.endStripe() - band.firstStripe();
  }
}
