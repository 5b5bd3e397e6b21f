package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

/** Images that change behind the array's back. */
class DamageIT extends MountCase {
  @Test
  @MainJob
  void rotOnEveryDiskIsHealedByReadsAndByScrub() {
    startFilled("", 3, 3, 3);
    int[] rotten = new int[3];
    for (int slot = 0; slot < 3; slot++) {
      rotten[slot] = images.rot(slot, 100 * slot + slot);
    }
    assertData();
    for (int slot = 0; slot < 3; slot++) {
      int disk = slot;
      Sandbox.await(() -> images.blocksOn(disk).containsKey(rotten[disk]), healed -> healed);
      assertEquals(1, status().disks().get(slot).checksumErrors());
    }
    assertSound();

    for (int slot = 0; slot < 3; slot++) {
      rotten[slot] = images.rot(slot, 100 * slot + slot + 5);
    }
    StatusJson.LastTask check = complete("check");
    assertEquals(3, check.damagedBlocks());
    assertEquals(0, check.repairedBlocks());
    assertEquals(3, complete("scrub").repairedBlocks());
    run("nraid scrub mnt");
    assertEquals(0, status().lastTask().damagedBlocks());
    lose(0);
    assertData();
  }

  @Test
  void aZeroedImageIsHealedOrDroppedAndItsZerosAreNeverServed() {
    startFilled("", 4, 4, 4);
    String zero = "dd if=/dev/zero of=disks/d%d.img bs=1M count=%d conv=notrunc";
    run(zero.formatted(0, 1));
    assertData();
    assertHealed();

    unmount();
    run(zero.formatted(1, 1));
    mount();
    assertData();
    assertHealed();
    run("cmp -n 8 disks/d1.img disks/d2.img");

    run(zero.formatted(2, 4));
    assertData();
    assertNotEquals(
        "active", awaitStatus(s -> s.state().equals("degraded")).disks().get(2).state());
    complete("rebuild");
    assertSound();

    unmount();
    run(zero.formatted(0, 4));
    mount("disks").says("degraded");
    assertData();
    complete("rebuild");
    assertSound();
  }

  private void assertHealed() {
    awaitStatus(status -> status.task() == null);
    complete("scrub");
    assertSound();
  }

  @Test
  void aFileRenamedOverAnImageIsNoticedUnaskedAndNeverWritten() {
    startFilled("", 3, 3, 3);
    run("head -c 3M /dev/urandom | tee precious > other; mv other disks/d1.img");
    // Reading the status would itself look at the paths.
    eventually("grep 'WARN.*d1.img' log");
    assertEquals("degraded", status().state());
    change(1);
    tryControl("rebuild").exits(1).says("d1.img", "not blank");
    assertData();
    unmount();
    run("cmp precious disks/d1.img");
  }

  @Test
  void anOldCopyOfAnImageIsStaleInAnyOrder() {
    startFilled("", 3, 3, 3);
    run("cp disks/d0.img taken-mounted");
    fill();
    unmount();
    run("cp disks/d0.img taken-unmounted");
    mount();
    fill();

    run("dd if=taken-mounted of=disks/d0.img bs=1M conv=notrunc");
    assertData();
    awaitStatus(status -> status.summary().equals("degraded: stale active active"));
    unmount();
    mount("disks/d2.img disks/d1.img disks/d0.img");
    assertState("degraded: stale active active");
    assertData();
    unmount();

    run("cp taken-unmounted disks/d0.img");
    mount("disks/d0.img disks/d1.img disks/d2.img");
    assertState("degraded: stale active active");
    assertData();
    complete("rebuild");
    assertSound();
    lose(2);
    assertData();
  }

  @Test
  void aFullHostGivesEnospcAndCostsNoDisk() {
    run("mkdir disks; mount -t tmpfs -o size=16M host disks; head -c 10M /dev/zero > disks/filler");
    create("", 5, 5, 5);
    mount();
    run("head -c 1M /dev/urandom | tee flushed | dd of=mnt/volume bs=64K conv=fsync");
    attempt("dd if=/dev/urandom of=mnt/volume bs=1M seek=1 count=7 conv=fsync")
        .exits(1)
        .says("No space left on device");
    assertTrue(status().hostFull());
    assertState("healthy: active active active");
    run("cmp -n 1M flushed mnt/volume");

    crash();
    mount();
    assertState("healthy: active active active");
    run("cmp -n 1M flushed mnt/volume");
    attempt("dd if=/dev/urandom of=mnt/volume bs=1M seek=1 count=7 conv=fsync").exits(1);

    run("rm disks/filler");
    fill();
    assertSound();
    assertFalse(status().hostFull());
    lose(1);
    assertData();
  }
}
