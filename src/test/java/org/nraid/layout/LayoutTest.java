package org.nraid.layout;

import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rotation;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Scheme;
import org.nraid.layout.rule.Stripe;

class LayoutTest {
  private static final Layout EXAMPLE = Layout.of(Rule.DEFAULT, List.of(5L, 5L, 6L, 7L, 8L));

  @Property
  void theEvenRotationGivesEveryDiskAsMuchData(
      @ForAll @IntRange(min = 4, max = 64) int diskCount,
      @ForAll @IntRange(min = 1, max = 3) int tolerate) {
    Layout layout =
        Layout.of(
            new Rule(Level.NRAID, tolerate, Rotation.EVEN),
            Collections.nCopies(diskCount, (long) diskCount));
    int[] chunkCounts = new int[diskCount];
    for (long chunk = 0; chunk < layout.chunkCount(); chunk++) {
      BlockPlace place = layout.place(chunk);
      chunkCounts[place.stripe().slot(place.column())]++;
    }
    assertEquals(
        Collections.nCopies(diskCount, diskCount - tolerate),
        Arrays.stream(chunkCounts).boxed().toList());
  }

  @Test
  void disksOfFiveToEightStripesHaveThreeZonesAndAnUnusedEnd() {
    assertEquals(
        List.of(
            "0+15 dual_parity [0, 1, 2, 3, 4]",
            "15+2 single_parity [2, 3, 4]",
            "17+1 duplicate [3, 4]"),
        EXAMPLE.zones().stream()
            .map(
                zone ->
                    "%d+%d %s %s"
                        .formatted(
                            zone.firstChunk(),
                            zone.chunkCount(),
                            zone.scheme().label(),
                            zone.slots()))
            .toList());
    assertEquals(1, EXAMPLE.tolerance());
    assertEquals(Scheme.UNUSED, EXAMPLE.bands().get(3).scheme());
    assertEquals(7, EXAMPLE.usedStripeCount(4));
  }

  @Test
  void theTwoParitiesCrossTheDisksInOppositeDirections() {
    assertEquals(
        "P 0 1 2 Q / 3 P 4 Q 5 / 6 7 Q P 8 / 9 Q 10 P 11 / Q 12 13 14 P"
            + " / - - P 15 16 / - - - 17 P",
        draw(EXAMPLE));
  }

  @ParameterizedTest
  @CsvSource({
    "0, 3, 2, 0 1 2 / 3 4 5",
    "1, 3, 2, 0 P Q / 1 P Q",
    "4, 4, 2, 0 1 2 P / 3 4 5 P",
    "5, 3, 4, P 0 1 / 2 P 3 / 4 5 P / P 6 7",
    "6, 4, 5, P 0 1 Q / 2 P Q 3 / 4 Q P 5 / Q 6 7 P / P 8 9 Q",
    "10, 4, 2, 0 P 1 P / 2 P 3 P",
    "10, 2, 2, 0 P / 1 P"
  })
  void eachLevelHasItsClassicPlacement(String level, int diskCount, long length, String picture) {
    Rule rule = new Rule(Level.parse(level), 0);
    assertEquals(picture, draw(Layout.of(rule, Collections.nCopies(diskCount, length))));
  }

  @Property(tries = 200, seed = "1")
  void aClassicLevelUsesTheSmallestDisksSize(
      @ForAll Level level,
      @ForAll @Size(min = 4, max = 9) List<@LongRange(min = 1, max = 12) Long> all) {
    List<Long> lengths = level == Level.RAID10 ? all.subList(0, all.size() / 2 * 2) : all;
    Layout layout = Layout.of(new Rule(level, 0), lengths);
    Layouts.assertSound(layout);
    int count = lengths.size();
    long smallest = Collections.min(lengths);
    long expected =
        switch (level) {
          case NRAID -> defaultCapacity(lengths);
          case RAID0 -> count * smallest;
          case RAID1 -> smallest;
          case RAID4, RAID5 -> (count - 1) * smallest;
          case RAID6 -> (count - 2) * smallest;
          case RAID10 -> count / 2 * smallest;
        };
    assertEquals(expected, layout.chunkCount());
  }

  @Property(tries = 200, seed = "2")
  void toleratingSomeDisksCostsTheLargestOnes(
      @ForAll @IntRange(min = 1, max = 3) int tolerate,
      @ForAll @Size(min = 4, max = 9) List<@LongRange(min = 1, max = 12) Long> lengths) {
    Layout layout = Layout.of(new Rule(Level.NRAID, tolerate), lengths);
    Layouts.assertSound(layout);
    assertEquals(tolerate, layout.tolerance());
    assertEquals(
        lengths.stream().sorted().limit(lengths.size() - tolerate).mapToLong(n -> n).sum(),
        layout.chunkCount());
  }

  @Test
  void theLastChunkOfHugeDisksIsFoundWithoutATable() {
    long length = 1L << 40;
    Layout layout = Layout.of(Rule.DEFAULT, Collections.nCopies(64, length));
    BlockPlace last = layout.place(62 * length - 1);
    assertEquals(length - 1, last.stripe().index());
    assertEquals(62 * length - 1, layout.chunkAt(last.band(), length - 1, last.column()));
    assertThrows(IndexOutOfBoundsException.class, () -> layout.place(62 * length));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "nraid; 0; 1; 5; level nraid needs at least 2 disks, not 1",
        "nraid; 3; 3; 5; --tolerate 3 needs at least 4 disks, not 3",
        "nraid; 4; 9; 5; --tolerate takes 1, 2 or 3, not 4",
        "nraid; 0; 2; 0; a disk must hold at least one chunk",
        "5; 0; 2; 5; level 5 needs at least 3 disks, not 2",
        "6; 0; 3; 5; level 6 needs at least 4 disks, not 3",
        "10; 0; 5; 5; level 10 needs an even number of disks, not 5"
      })
  void whatGivesNoLayoutIsRefusedWithItsCause(
      String level, int tolerate, int diskCount, long length, String message) {
    List<Long> lengths = Collections.nCopies(diskCount, length);
    Exception refusal =
        assertThrows(
            LayoutException.class,
            () -> Layout.of(new Rule(Level.parse(level), tolerate), lengths));
    assertEquals(message, refusal.getMessage());
  }

  private static long defaultCapacity(List<Long> lengths) {
    return LongStream.range(0, Collections.max(lengths))
        .map(stripe -> lengths.stream().filter(length -> length > stripe).count())
        .map(count -> count - (count >= 4 ? 2 : 1))
        .sum();
  }

  /** The used stripes, each as the chunk or the parity on each disk. */
  private static String draw(Layout layout) {
    return LongStream.range(0, layout.usedStripeCount(layout.diskCount() - 1))
        .mapToObj(index -> draw(layout, index))
        .collect(joining(" / "));
  }

  private static String draw(Layout layout, long index) {
    String[] cells = Collections.nCopies(layout.diskCount(), "-").toArray(String[]::new);
    for (Band band : layout.usedBands()) {
      if (band.firstStripe() <= index && index < band.endStripe()) {
        Stripe stripe = band.stripe(index);
        for (int column = 0; column < stripe.columnCount(); column++) {
          int parity = column - stripe.dataCount();
          cells[stripe.slot(column)] =
              parity < 0 ? "" + layout.chunkAt(band, index, column) : "" + "PQR".charAt(parity);
        }
      }
    }
    return String.join(" ", cells);
  }
}
