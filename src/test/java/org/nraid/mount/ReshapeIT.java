package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Changing an array's shape while it is in use. */
class ReshapeIT extends MountCase {
  private void assertAsPlanned(String plan) {
    StatusJson planned = StatusJson.parse(run("nraid plan --json " + plan));
    StatusJson status = status();
    assertEquals(1, (double) status.sizeBytes() / planned.sizeBytes(), 0.01);
    assertEquals(planned.tolerance(), status.tolerance());
    assertEquals(
        planned.zones().stream().map(StatusJson.Zone::disks).toList(),
        status.zones().stream().map(StatusJson.Zone::disks).toList());
  }

  @Test
  void fioVerifiesItsDataThroughoutTheRestripeOfAFullVolume() {
    create("", 10, 10, 10, 12);
    mount();
    control("add disks/d4.img:12M");
    fill();
    control("limit 4M\nreshape");
    run(
        """
        rounds=0
        until grep -q '"task": null' mnt/status.json; do
          fio --name=v --filename=mnt/volume --offset=4M --size=20M --rw=randwrite --bsrange=4k-64k \\
            --io_size=4M --verify=crc32c --verify_backlog=16 --verify_fatal=1 --randrepeat=0 --fsync=64
          cmp -n 4M data mnt/volume && cmp -i 24M -n 4M data mnt/volume
          echo limit $((++rounds > 3 ? 0 : 4))M > mnt/control
        done
        """);
    awaitTask("reshape ok");
    assertAsPlanned("10M 10M 10M 12M 12M");
    assertSound();
  }

  @Test
  void ext4IsShrunkAndADiskRemovedUnderIt() {
    create("--tolerate 1", 12, 12, 12, 12);
    serve("", "--attach disks");
    String device = run("nraid attach mnt");
    run("mkfs.ext4 -q " + device + "; mkdir fs; mount " + device + " fs");
    run("head -c 7M /dev/urandom | tee file > fs/file; umount fs");
    String size =
        run(
            "nraid plan --json --from mnt --remove 1 | sed -n 's/.*shrink_to_bytes\": \\([0-9]*\\).*/\\1/p'");
    attempt("nraid remove mnt 1").refuses(1, "shrink " + size);
    tryControl("shrink " + size).exits(1).says("ext4", "--force");
    run(
        "e2fsck -fy %s; resize2fs %s $((%s / 1024))K; nraid shrink mnt %s"
            .formatted(device, device, size, size));
    assertEquals(size, run("blockdev --getsize64 " + device));
    run("mount " + device + " fs; cp file fs/copy");
    attempt("nraid remove mnt 1").exits(0).says("reshape ok");
    assertAsPlanned("--tolerate 1 12M 12M 12M");
    run(
        "cmp -n 12M disks/d1.img /dev/zero; rm disks/d1.img disks/d0.img; umount fs; e2fsck -fn "
            + device);
    run("mount " + device + " fs; cmp file fs/file; cmp file fs/copy; umount fs");
  }

  @Test
  void itGoesOnAfterACrashACancelAndALostDisk() {
    startFilled("--level 5", 6, 6, 6);
    pauseHalfway("reshape --tolerate 2 --add disks/d3.img:6M");
    crash();
    mount();
    control("cancel");
    attempt("cat mnt/status").says("left to move", "reshape MOUNTPOINT --tolerate 2");
    assertData();
    run("nraid reshape --no-wait mnt --tolerate 2");
    lose(1);
    control("rebuild\nlimit 0");
    awaitTask("reshape ok");
    assertAsPlanned("--tolerate 2 6M 6M 6M 6M");
    lose(0, 3);
    assertData();
  }

  @Test
  void itEndsOnAFileSystemThatIsNearlyFull() {
    makeSmallHost(100);
    run("nraid create disks/d{0,1,2}.img:100G");
    mount();
    run("head -c 55M /dev/urandom > data; dd if=data of=mnt/volume bs=1M conv=notrunc,fsync");
    complete("reshape --tolerate 1 --add disks/d3.img:100G");
    run("dd if=data of=mnt/volume bs=1M count=1 conv=notrunc,fsync; cmp -n 55M data mnt/volume");
  }

  @Test
  void anEmptyArrayThatHasGrownToMany20TbDisksNeedsNoShrink() {
    makeSmallHost(100);
    run("nraid create disks/d{0,1,2,3}.img:4TB");
    mount();
    for (int number = 4; number < 24; number++) {
      control("add disks/d%d.img:%dTB".formatted(number, Math.min(20, number / 2 * 2 + 2)));
      awaitStatus(status -> status.task() == null);
    }
    attempt("nraid plan --json --from mnt").exits(0).says("\"shrink_to_bytes\": null");
  }

  @Test
  void shrinkKnowsWhatReachesPastTheNewEnd() {
    create("--level 0", 200, 200);
    mount();
    Map.of(
            "mkfs.xfs -q",
            "XFS",
            "mkfs.btrfs -q",
            "btrfs",
            "mkswap",
            "swap",
            "printf 'label: gpt\\n,1M' | sfdisk -q",
            "GPT",
            "printf 'label: dos\\n,300M' | sfdisk -q",
            "MBR",
            "printf key | cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 -d -",
            "LUKS")
        .forEach(
            (command, name) -> {
              run("fallocate --punch-hole -l 400M mnt/volume");
              makeFileSystem(command + " mnt/volume");
              tryControl("shrink 200M").exits(1).says(name);
            });
    control("shrink 200M --force");
    assertEquals(200 * MIB, number("stat -c %s mnt/volume"));
  }

  @Test
  void blockDevicesThatGrewInPlaceBringTheirRoom() {
    run("truncate -s 4M a b c");
    String devices = Stream.of("a", "b", "c").map(sandbox::attach).collect(Collectors.joining(" "));
    run("nraid create " + devices);
    serve("", devices);
    fill();
    run("truncate -s 12M a b c; for device in " + devices + "; do losetup -c $device; done");
    attempt("cat mnt/status").says("unused", "nraid grow");
    run("nraid grow mnt");
    assertTrue(status().sizeBytes() > 22 * MIB);
    run("truncate -s $(stat -c %s mnt/volume) data");
    assertData();
    fill();
    assertSound();
  }
}
