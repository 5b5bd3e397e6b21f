package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

/** The loop device that nraid makes, from attach to unmount. */
class AttachIT extends MountCase {
  /** Others may take the device's number as soon as it is free, so this goes by its file. */
  private long deviceCount() {
    return number("cat /sys/block/*/loop/backing_file | grep -cF $PWD/mnt/ || true");
  }

  /** Changes when the device is detached. */
  private long generation(String device) {
    return number("cat /sys/block/$(basename " + device + ")/diskseq");
  }

  @Test
  @MainJob
  void thereIsOneDeviceWhichFollowsTheSizeAndStaysWhileItIsUsed() {
    create("", 8, 8, 8, 8);
    mount();
    Shell.Job rival = sandbox.start("nraid attach mnt");
    String device = run("nraid attach mnt");
    assertEquals(device + "\n", rival.finish().exits(0).out());
    assertEquals("1 0", run("losetup --raw -n -O DIO,RO " + device));
    assertEquals(1024, number("blockdev --getra " + device));

    run("mkfs.ext4 -q " + device + "; mkdir fs; mount -o loop mnt/volume fs");
    assertEquals(device, run("findmnt -no SOURCE fs"));
    long before = number("blockdev --getsize64 " + device);
    control("add disks/d4.img:8M");
    assertTrue(number("blockdev --getsize64 " + device) > before);
    assertEquals(number("stat -c %s mnt/volume"), number("blockdev --getsize64 " + device));

    attempt("nraid unmount mnt").refuses(1, device, "/fs");
    run("nraid unmount --file-systems mnt");
    attempt("mountpoint fs").says("is not a mountpoint");
    assertEquals(1, deviceCount());
    run("nraid unmount mnt");
  }

  @Test
  void aReadOnlyMountGivesAReadOnlyDeviceWhichASignalDetaches() {
    startFilled("", 2, 2, 2);
    unmount();
    mount("--read-only --attach disks").says("Attached /dev/loop");
    String device = run("nraid attach mnt");
    assertEquals(1, number("blockdev --getro " + device));
    run("cmp data " + device);
    long attached = generation(device);
    stopServer("kill -TERM " + status().pid());
    Sandbox.await(() -> generation(device), now -> now != attached);
  }

  @Test
  void theDeviceOfAKilledServerGoesWithItsMountpoint() {
    create("", 2, 2, 2);
    serve("", "--attach disks");
    String device = run("nraid attach mnt");
    long attached = generation(device);
    crash();
    attempt("stat mnt/volume").exits(1);
    attempt("nraid attach mnt").refuses(1, "has died");
    run("nraid unmount mnt");
    Sandbox.await(() -> generation(device), now -> now != attached);
  }

  @Test
  void aVolumeThatIsOnAnotherDeviceIsRefusedAndThatDeviceIsLeftAlone() {
    create("", 2, 2, 2);
    mount();
    String device = sandbox.attach("mnt/volume");
    attempt("nraid attach mnt").refuses(1, "already on " + device);
    attempt("nraid unmount mnt").refuses(1, "losetup -d " + device);
    assertEquals(1, deviceCount());
    attempt("nraid attach disks").refuses(1, "no array is mounted");
  }
}
