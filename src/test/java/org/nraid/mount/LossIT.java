package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.mount.Images.BLOCK_BYTES;

import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** More damage than the array tolerates. */
class LossIT extends MountCase {
  @Test
  void exactlyTheLostRangesGiveEioAndWritesWaitForAcceptLoss() {
    startFilled("", 2, 2, 3, 4, 5);
    // Without disks 2 and 3, only the zone of disks 2, 3 and 4 is past its parity.
    StatusJson.Zone zone =
        status().zones().stream().filter(each -> each.disks().size() == 3).findAny().orElseThrow();
    int first = (int) (zone.offsetBytes() / BLOCK_BYTES);
    int end = first + (int) (zone.sizeBytes() / BLOCK_BYTES);
    TreeSet<Integer> lost = new TreeSet<>(images.blocksOn(2).subMap(first, end).keySet());
    lost.addAll(images.blocksOn(3).subMap(first, end).keySet());
    assertFalse(lost.isEmpty());

    lose(2, 3);
    assertState("failed: active active missing missing active");
    attempt("echo refused | dd of=mnt/volume").exits(1).says("Input/output error");
    tryControl("rebuild").exits(1).says("too many disks", "accept-loss");
    assertUnreadable(lost);
    attempt("nraid status mnt").exits(4).says("accept-loss");

    control("accept-loss");
    change(0);
    control("rebuild");
    awaitStatus(status -> status.task() == null);
    unmount();
    mount();
    assertTrue(status().summary().endsWith(": active active active active active"));
    assertUnreadable(lost);

    restore(lost.pollFirst());
    assertUnreadable(lost);
    // Python's buffer is not aligned to a page, so the kernel may cut this write within a block.
    run(
        """
        python3 -c 'import os; data = open("data", "rb").read()
        assert os.pwrite(os.open("mnt/volume", os.O_WRONLY), data, 0) == len(data)'
        """);
    assertUnreadable(Set.of());
    assertSound();
  }

  @Test
  void theArrayReturnsWholeWithTheLastDiskThatWent() {
    startFilled("", 3, 3, 3);
    lose(0);
    change(1);
    run("mv disks/d1.img away");
    assertState("failed: missing missing active");
    attempt("echo refused | dd of=mnt/volume").exits(1);
    run("mv away disks/d1.img");
    complete("rebuild");
    assertData();
    assertSound();

    lose(2);
    change(2);
    run("mv disks/d0.img away");
    assertState("failed: missing active missing");
    unmount();
    attempt("nraid status disks").exits(4);
    run("mv away disks/d0.img");
    mount();
    assertState("degraded: active active missing");
    assertData();
    change(0);
    assertData();
  }

  @Test
  void aRebuildFromADamagedCopyCarriesOnAndLosesOnlyTheBadRow() {
    startFilled("", 3, 3, 3);
    // In the first stripe disk 0 holds the parity, so the row's other block of data is on disk 2.
    int sibling = images.blocksOn(2).firstKey();
    lose(2);
    run("mv disks/d1.img dying");
    assertState("failed: active missing missing");
    run("cp dying disks/d1.img");
    int rotten = images.rot(1, 0);

    attempt("nraid rebuild mnt").says("unreadable");
    assertTrue(status().summary().endsWith(": active active active"));
    assertUnreadable(Set.of(rotten, sibling));

    restore(rotten);
    restore(sibling);
    assertUnreadable(Set.of());
    assertSound();
  }

  private void restore(int block) {
    run("dd if=data of=mnt/volume bs=4096 count=1 skip=%1$d seek=%1$d".formatted(block));
  }
}
