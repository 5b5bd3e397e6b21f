package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/** What an array is worth after it has grown, changed its disks and been reshaped. */
class HistoriesTest {
  @Property(tries = 25, seed = "1", shrinking = ShrinkingMode.OFF)
  void afterAnyHistoryEverySetOfLossesWithinTheToleranceIsSurvived(
      @ForAll long seed, @ForAll @IntRange(max = 3) int tolerate) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    List<Long> sizes = random.longs(Math.max(2, tolerate + 1), MIB, 2 * MIB).boxed().toList();
    Rig rig = new Rig(new Rule(Level.NRAID, tolerate), sizes).filled();
    for (int step = 0; step < 8; step++) {
      if (random.nextInt(3) == 0) {
        reshape(rig, random, path(10 + step));
      } else {
        change(rig, random, path(10 + step));
      }
      // Writes and discards go on while the task runs.
      do {
        int offset = random.nextInt((int) rig.array.sizeBytes() - MIB / 4);
        rig.write(offset, random.nextInt(MIB / 8, MIB / 4));
        rig.discard(offset, random.nextInt(MIB / 8));
      } while (rig.work(128));
      assertEquals(Status.State.HEALTHY, rig.array.status().state());
      assertNull(rig.array.status().reshape());
      rig.assertAll();
    }
    rig.array.check();
    assertEquals(0, rig.finish().damagedBlocks());
    Status status = rig.array.status();
    assertEquals(rig.probe().layout().tolerance(), status.tolerance());
    rig.array.close();
    for (int lost = 0; lost < 1 << status.disks().size(); lost++) {
      if (Integer.bitCount(lost) == status.tolerance()) {
        rig.array = Array.open(rig.platform(), others(status, lost), Host.Access.READ, event -> {});
        rig.assertWhole();
        rig.array.close();
      }
    }
  }

  /** One that is cancelled halfway is followed by another. */
  private static void reshape(Rig rig, SplittableRandom random, Path fresh) throws IOException {
    for (boolean isFirst = true; ; isFirst = false) {
      int diskCount = rig.array.status().disks().size();
      List<ImageSpec> added =
          isFirst && diskCount < 6 && random.nextBoolean()
              ? List.of(ImageSpec.sized(fresh, random.nextLong(MIB, 2 * MIB)))
              : List.of();
      List<Integer> removed =
          diskCount > 2 && random.nextBoolean() ? List.of(random.nextInt(diskCount)) : List.of();
      int tolerate = random.nextInt(Math.min(4, diskCount + added.size() - removed.size()));
      ReshapeRequest request = new ReshapeRequest(new Rule(Level.NRAID, tolerate), added, removed);
      Long shrinkToBytes = rig.array.preview(request).shrinkToBytes();
      if (shrinkToBytes != null) {
        rig.shrink(shrinkToBytes);
      }
      rig.array.reshape(request);
      for (int count = random.nextInt(20); count > 0; count--) {
        rig.work(16);
      }
      if (rig.array.status().task() == null || random.nextBoolean()) {
        return;
      }
      rig.array.cancel();
      rig.remount();
    }
  }

  private static void change(Rig rig, SplittableRandom random, Path fresh) throws IOException {
    List<Status.Member> disks = rig.array.status().disks();
    Status.Member disk = disks.get(random.nextInt(disks.size()));
    ImageSpec larger = ImageSpec.sized(fresh, disk.sizeBytes() + random.nextInt(MIB / 2));
    switch (random.nextInt(disks.size() < 6 ? 0 : 2, 6)) {
      case 0, 1 -> rig.array.add(ImageSpec.sized(fresh, random.nextLong(MIB, 2 * MIB)));
      case 2 -> rig.array.replace(disk.slot(), larger);
      case 3 -> {
        rig.array.spare(larger);
        rig.array.fail(disk.slot());
      }
      case 4 -> {
        rig.host.files.remove(disk.path());
        rig.array.rebuild(disk.slot(), larger);
      }
      default -> {
        rig.array.fail(disk.slot());
        rig.write(0, MIB / 2);
        rig.array.rebuild();
      }
    }
  }

  private static List<Path> others(Status status, int lostSlots) {
    return status.disks().stream()
        .filter(disk -> (lostSlots >> disk.slot() & 1) == 0)
        .map(Status.Member::path)
        .toList();
  }

  @Property(tries = 25, seed = "1")
  void anArrayGrownFromTwoDisksToFiveIsWorthOneCreatedWithThem(
      @ForAll @Size(5) List<@LongRange(min = MIB, max = 1L << 43) Long> sizes,
      @ForAll @IntRange(max = 1) int tolerate)
      throws IOException {
    Rule rule = new Rule(Level.NRAID, tolerate);
    // Which stripes are kept free for a reshape depends on the history.
    int features = 0;
    Rig grown = new Rig(rule, sizes.subList(0, 2), features);
    grown.write(0, MIB / 2);
    for (int slot : IntStream.range(2, 5).toArray()) {
      grown.array.add(ImageSpec.sized(path(slot), sizes.get(slot)));
      grown.finish();
    }
    assertEquals(bytesByProtection(new Rig(rule, sizes, features)), bytesByProtection(grown));
    grown.assertWhole();
  }

  private static Map<List<Object>, Long> bytesByProtection(Rig rig) {
    return rig.array.status().zones().stream()
        .collect(
            Collectors.groupingBy(
                zone -> List.of(zone.disks(), zone.scheme(), zone.tolerance()),
                Collectors.summingLong(Status.Zone::sizeBytes)));
  }
}
