package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A shrink does not cut into a file system that has just grown from 320 to 400 MiB. */
class ShrinkIT extends MountCase {
  private static final String GROW_XFS = "xfs_growfs -D 102400 fs";

  private String mountOnLoop(String mkfs, long offsetMib) {
    create("--level 0", 256, 256);
    mount();
    String device = sandbox.attach("--offset " + offsetMib + "M mnt/volume");
    makeFileSystem(mkfs.formatted(device));
    run("mkdir fs; mount " + device + " fs; mountpoint -q fs");
    return device;
  }

  private void assertShrinksOnlyTo(long endMib, String name) {
    tryControl("shrink " + (endMib * MIB - 4096)).exits(1).says(name, "--force");
    control("shrink " + endMib + "M");
    assertEquals(endMib * MIB, status().sizeBytes());
  }

  @ParameterizedTest
  @CsvSource({
    "XFS, 0, mkfs.xfs -q -d size=320m %s, " + GROW_XFS,
    "XFS, 8, mkfs.xfs -q -d size=320m %s, " + GROW_XFS,
    "btrfs, 8, mkfs.btrfs -q -b 320M %s, btrfs filesystem resize 400M fs"
  })
  void aMountedFileSystemIsKeptWhole(String name, long offsetMib, String mkfs, String grow) {
    String device = mountOnLoop(mkfs, offsetMib);
    run(grow);
    assertShrinksOnlyTo(offsetMib + 400, name);
    run("umount fs; mount " + device + " fs; umount fs");
  }

  /** Growing ext4 online takes CAP_SYS_RESOURCE, so the test writes an old size to the volume. */
  @ParameterizedTest
  @CsvSource({"0", "8"})
  void aMountedExt4IsJudgedByTheSuperblockInTheKernel(long offsetMib) {
    mountOnLoop("mkfs.ext4 -q -b 4096 -E lazy_itable_init=0 %s 400M", offsetMib);
    run(
        "sync -f fs; printf '\\x00\\x40\\x01\\x00' | dd of=mnt/volume bs=1 seek=%d conv=notrunc"
            .formatted(offsetMib * MIB + 1024 + 4));
    assertShrinksOnlyTo(offsetMib + 400, "ext4");
    run("umount fs");
  }

  @Test
  void anXfsThatCrashedAfterGrowingIsKeptWhole() {
    String device = mountOnLoop("mkfs.xfs -q -d size=320m %s", 0);
    run(GROW_XFS + "; xfs_io -x -c shutdown fs; umount fs");
    sandbox.detach(device);
    assertEquals("dblocks = 81920", run("xfs_db -r -c 'sb 0' -c 'p dblocks' mnt/volume"));
    assertShrinksOnlyTo(400, "XFS");
    run("mount -o loop mnt/volume fs; umount fs");
  }
}
