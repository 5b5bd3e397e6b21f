package org.nraid.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Stripe;

class GrowthTest {
  @Property(tries = 300, seed = "3")
  void stepsMoveNothingAndGiveWhatNewDisksWould(
      @ForAll @IntRange(max = 3) int tolerate, @ForAll long seed) {
    Random random = new Random(seed);
    Rule rule = new Rule(Level.NRAID, tolerate);
    int diskCount = Math.max(2, tolerate + 1) + random.nextInt(3);
    Layout layout = Layout.of(rule, random.longs(diskCount, 1, 10).boxed().toList());
    for (int count = 0; count < 6; count++) {
      Layout next = layout.after(anyStep(layout, random));
      Layouts.assertSound(next);
      assertNothingMoved(layout, next);
      Layout fresh =
          Layout.of(
              rule, IntStream.range(0, next.diskCount()).mapToObj(next::stripeCount).toList());
      assertEquals(fresh.chunkCount(), next.chunkCount());
      assertEquals(fresh.tolerance(), next.tolerance());
      assertEquals(schemes(fresh), schemes(next));
      layout = next;
    }
  }

  @Test
  void aFourthDiskBringsTheSecondParityAndAFifthBringsRoom() {
    Layout four = Layout.of(Rule.DEFAULT, List.of(4L, 4L, 4L)).after(new Step(3, 4));
    assertEquals(8, four.chunkCount());
    assertEquals(List.of(1, 2, 0, 3), Layouts.slots(four.place(0).stripe()));
    Layout five = four.after(new Step(4, 4));
    assertEquals(12, five.chunkCount());
    assertEquals(List.of(1, 2, 4, 0, 3), Layouts.slots(five.place(8).stripe()));
    assertEquals(4, five.place(11).slot());
  }

  @Test
  void aDiskGivesUpOnlyStripesThatAreUnused() {
    Layout layout = Layout.of(Rule.DEFAULT, List.of(5L, 5L, 9L));
    Layout shrunk = layout.after(new Step(2, 5));
    assertEquals(5, shrunk.stripeCount(2));
    assertEquals(1, shrunk.bands().size());
    assertThrows(LayoutException.class, () -> layout.after(new Step(2, 4)));
  }

  @Test
  void aClassicLevelAndASlotPastTheNextCannotGrow() {
    List<Long> lengths = List.of(5L, 5L, 5L);
    Layout classic = Layout.of(new Rule(Level.RAID5, 0), lengths);
    assertThrows(LayoutException.class, () -> classic.after(new Step(3, 5)));
    assertThrows(
        LayoutException.class, () -> Layout.of(Rule.DEFAULT, lengths).after(new Step(4, 5)));
  }

  /** A new disk, or another length for an old one that keeps its used stripes. */
  private static Step anyStep(Layout layout, Random random) {
    int slot = random.nextInt(layout.diskCount() + 1);
    long least = slot == layout.diskCount() ? 1 : layout.usedStripeCount(slot);
    return new Step(slot, least + random.nextInt(8));
  }

  /** Data and parities keep their slots and their columns' order, and with that their weights. */
  private static void assertNothingMoved(Layout before, Layout after) {
    for (long chunk = 0; chunk < before.chunkCount(); chunk++) {
      Stripe old = before.place(chunk).stripe();
      Stripe now = after.place(chunk).stripe();
      assertEquals(old.index(), now.index());
      assertEquals(before.place(chunk).column(), after.place(chunk).column());
      List<Integer> kept = new ArrayList<>(Layouts.slots(now).subList(0, old.dataCount()));
      kept.addAll(Layouts.slots(now).subList(now.dataCount(), now.dataCount() + old.parityCount()));
      assertEquals(Layouts.slots(old), kept);
    }
  }

  private static List<String> schemes(Layout layout) {
    List<String> schemes = new ArrayList<>();
    for (Band band : layout.bands()) {
      for (long index = band.firstStripe(); index < band.endStripe(); index++) {
        schemes.add(band.scheme() + " " + band.slots());
      }
    }
    return schemes;
  }
}
