package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real file systems on the volume, through a loop device. */
class FileSystemsIT extends MountCase {
  private static final String MAKE_EXT4 = "mkfs.ext4 -q -F -b 4096 mnt/volume; mkdir fs";

  /** Writes files of many sizes into a new folder of fs, and adds their hashes to sums. */
  private void writeFiles(String name) {
    run(
        """
        mkdir fs/%1$s
        head -c 3M /dev/urandom > fs/%1$s/large
        split -b 30011 fs/%1$s/large fs/%1$s/
        sha1sum fs/%1$s/* >> sums
        """
            .formatted(name));
  }

  /** Mounts afresh, so that the files come from the array and not from the page cache. */
  private void assertFiles(String fsck) {
    run("umount fs; " + fsck + " mnt/volume; mount -o loop mnt/volume fs; sha1sum --quiet -c sums");
  }

  @ParameterizedTest
  @CsvSource({"mkfs.ext4 -q -F, e2fsck -fn", "mkfs.xfs -q, xfs_repair -n -f"})
  @MainJob
  void aFileSystemIsCleanAfterLossesAndAfterARebuild(String mkfs, String fsck) {
    create("--tolerate 2", 110, 110, 120, 130, 140);
    mount("disks");
    run(mkfs + " mnt/volume; mkdir fs; mount -o loop mnt/volume fs");
    writeFiles("healthy");
    run("sync -f fs; rm disks/d0.img disks/d1.img");
    attempt("cat mnt/status").says("degraded", "missing", "nraid rebuild");
    writeFiles("degraded");
    assertFiles(fsck);

    run("echo rebuild > mnt/control");
    writeFiles("rebuilding");
    run("nraid wait mnt");
    assertSound();
    lose(2, 4);
    assertFiles(fsck);
    run("umount fs; nraid unmount mnt");
  }

  @Test
  @MainJob
  void ext4KeepsEverySyncedFileThroughAKillAndTheLossOfTwoDisks() {
    create("--tolerate 2", 16, 16, 18, 20, 20);
    mount();
    // Written room is overwritten in place, which is where a write hole would open.
    fill();
    run(MAKE_EXT4.replace("-q", "-q -E nodiscard") + "; touch sums");
    for (String lost : new String[] {"disks/d0.img disks/d3.img", "disks/d1.img disks/d2.img"}) {
      run("mount -o loop mnt/volume fs");
      long syncedCount = number("wc -l < sums");
      Shell.Job churn =
          sandbox.start(
              "while dd if=/dev/urandom of=fs/churn bs=70001 count=40 conv=notrunc,fsync; do :; done");
      Shell.Job writer =
          sandbox.start(
              """
              while :; do
                file=$(mktemp fs/XXXXXXXX)
                sum=$(head -c $((RANDOM * 3 + 1)) /dev/urandom | tee $file | sha1sum)
                sync $file fs
                echo "${sum% -} $file" >> sums
              done
              """);
      eventually("(($(wc -l < sums) >= " + (syncedCount + 20) + "))");
      crash();
      assertNotEquals(0, writer.finish().code());
      churn.finish();
      run("umount fs; rm " + lost);

      mount("disks").says("degraded");
      attempt("dumpe2fs -h mnt/volume").says("needs_recovery");
      run("mount -o loop mnt/volume fs");
      assertFiles("e2fsck -fn");
      run("umount fs");
      complete("rebuild");
      assertSound();
    }
  }

  @Test
  void ext4GrowsOntoAnAddedDisk() {
    create("--tolerate 1", 24, 24, 24);
    mount();
    String device = mountAndAddADisk(MAKE_EXT4, "24M");
    // The kernel resizes a mounted ext4 only for CAP_SYS_RESOURCE, which a container may lack.
    if (run("setpriv --dump | grep 'bounding set'").contains("sys_resource")) {
      run("resize2fs " + device);
    } else {
      run("umount fs; e2fsck -fp %1$s; resize2fs %1$s; mount %1$s fs".formatted(device));
    }
    run("head -c 50M /dev/urandom > fs/wide; sha1sum fs/wide >> sums; umount fs");
    sandbox.detach(device);
    assertSound();
    lose(3);
    run("mount -o loop mnt/volume fs");
    assertFiles("e2fsck -fn");
  }

  @Test
  void aMountedXfsGrowsOntoAnAddedDisk() {
    create("--tolerate 1", 160, 160, 160);
    mount();
    String device = mountAndAddADisk("mkfs.xfs -q mnt/volume; mkdir fs", "160M");
    attempt("fallocate -l 320M fs/wide").exits(1).says("No space left on device");
    run("xfs_growfs fs; fallocate -l 320M fs/wide");
    writeFiles("after");
    run("umount fs");
    sandbox.detach(device);
    lose(3);
    run("mount -o loop mnt/volume fs");
    assertFiles("xfs_repair -n -f");
  }

  /** Returns the loop device, which has learnt its new size while it was mounted. */
  private String mountAndAddADisk(String mkfs, String size) {
    run(mkfs);
    String device = sandbox.attach("mnt/volume");
    run("mount " + device + " fs");
    writeFiles("before");
    long oldBytes = status().sizeBytes();
    run("nraid add mnt disks/d3.img:" + size + "; losetup -c " + device);
    assertEquals(oldBytes / 2 * 3, number("blockdev --getsize64 " + device));
    return device;
  }

  @Test
  void punchingHolesAndFstrimGiveRoomBackToTheHost() {
    startFilled("--tolerate 1", 16, 16, 16);
    long fullMib = number("du -sm disks | cut -f1");
    run("for file in data mnt/volume; do fallocate -p -o 1000001 -l 8M $file; done");
    assertData();
    awaitRoomUsed(fullMib - 10);
    assertSound();

    run(MAKE_EXT4 + "; mount -o loop mnt/volume fs");
    awaitRoomUsed(10);
    writeFiles("kept");
    run("head -c 12M /dev/urandom > fs/dropped; sync -f fs");
    fullMib = number("du -sm disks | cut -f1");
    run("rm fs/dropped; sync -f fs; fstrim fs");
    awaitRoomUsed(fullMib - 15);

    lose(1);
    long writtenBytes = complete("rebuild").writtenBytes();
    assertTrue(writtenBytes < 8 * MIB, writtenBytes + " bytes were rebuilt");
    lose(0);
    assertFiles("e2fsck -fn");
  }

  private void awaitRoomUsed(long atMostMib) {
    Sandbox.await(() -> number("du -sm disks | cut -f1"), usedMib -> usedMib <= atMostMib);
  }
}
