package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The classic RAID levels, on four disks. */
@MainJob
class LevelsIT extends MountCase {
  @ParameterizedTest
  @CsvSource({"1, 3, 0 1 2, 3", "4, 1, 0, 3", "5, 1, 1, 2", "6, 2, 0 3, 1 2", "10, 1, 0 2, 1 3"})
  void aLevelScrubsDegradesAndRebuilds(
      int level, int tolerance, String lostFirst, String lostNext) {
    startFilled("--level " + level, 2, 2, 3, 3);
    assertEquals(tolerance, status().tolerance());
    tryControl("add disks/d4.img:2M").exits(1).says("level " + level);
    images.rot(2, 7);
    assertEquals(1, complete("scrub").repairedBlocks());

    lose(slots(lostFirst));
    assertEquals("degraded", status().state());
    assertData();
    change(0);
    complete("rebuild");
    assertSound();
    lose(slots(lostNext));
    assertData();
  }

  private static int[] slots(String list) {
    return Arrays.stream(list.split(" ")).mapToInt(Integer::parseInt).toArray();
  }

  @Test
  void levelZeroFailsWithAnyDiskAndReturnsWithIt() {
    startFilled("--level 0", 2, 2, 3, 3);
    assertEquals(0, status().tolerance());
    Set<Integer> lost = images.blocksOn(1).keySet();
    run("mv disks/d1.img away");
    assertState("failed: active missing active active");
    assertUnreadable(lost);
    run("mv away disks/d1.img");
    complete("rebuild");
    assertData();

    int rotten = images.rot(2, 7);
    control("scrub");
    awaitTask("scrub failed");
    assertUnreadable(Set.of(rotten));
  }
}
