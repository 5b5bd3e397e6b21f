package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.nraid.store.DiskMap;

/** Flushed writes that lie only in the intent log, where a full host keeps them. */
class OpenLogIT extends MountCase {
  private static final int SIZE_MIB = 64;
  private static final List<Long> LOG_BLOCKS = new DiskMap(SIZE_MIB * MIB).logBlocks();

  /**
   * Leaves fifteen rounds of one block in the log, which fill 20 blocks on each disk. The first
   * three need no room, since the clock may commit a write before a flush has opened the log.
   */
  private void logOnAFullHost() {
    makeSmallHost(16);
    create("", SIZE_MIB, SIZE_MIB, SIZE_MIB);
    // This gives the journal and the log their room on the host.
    run("for image in disks/*.img; do fallocate -l 1700K $image; done");
    mount();
    run("head -c 2M /dev/urandom | tee data > mnt/volume");
    unmount();
    mount();
    fillHost();
    run(
        """
        python3 - <<'END'
        import os
        with open("mnt/volume", "r+b", 0) as volume, open("data", "r+b", 0) as data:
            for index in range(509, 524):
                block = os.urandom(4096)
                for file in volume, data:
                    os.pwrite(file.fileno(), block, index * 4096)
                os.fsync(volume)
        END
        """);
    eventually("grep -q 'is full' mnt/status");
  }

  private void assertHolds(String file) {
    run("cmp -n $(stat -c %s data) data " + file);
  }

  @Test
  void everyImageIsMovedOffAFullHostThroughCrashes() {
    logOnAFullHost();
    run("mkdir roomy");
    String images = "disks/d0.img disks/d1.img disks/d2.img";
    for (int slot = 0; slot < 3; slot++) {
      String name = "/d" + slot + ".img";
      complete("replace " + slot + " " + sandbox.folder() + "/roomy" + name);
      assertEquals(1, status().tolerance());
      images = images.replace("disks" + name, "roomy" + name);
      crash();
      // Without the next disk, this one's share is the only copy of some rounds.
      String left = images.replaceAll("\\w+/d" + (slot + 1) % 3 + ".img", "");
      run("rm -f out; rescue " + left + " out");
      assertHolds("out");
      serve("", images);
    }
    assertHolds("mnt/volume");
    assertSound();
  }

  @Test
  void theMountAndTheRescueScriptJudgeBadSectorsAlike() {
    logOnAFullHost();
    crash();
    FaultyDisks faulty = new FaultyDisks(sandbox);

    // Unused space, and as many sectors after the last record as a power cut may have torn.
    spoil(faulty, 60, LOG_BLOCKS.size());
    spoil(faulty, 20, 24);
    run("rescue faulty/d[01].img out");
    assertHolds("out");
    serve("", "--read-only faulty/d[01].img");
    assertHolds("mnt/volume");
    unmount();

    spoil(faulty, 8, 20);
    attempt("rescue faulty part").exits(1).says("intent log is lost");
    serve("", "--read-only faulty");
    assertEquals("failed", status().state());
  }

  private static void spoil(FaultyDisks faulty, int first, int end) {
    for (int slot = 0; slot < 3; slot++) {
      faulty.spoilSectors(
          "d" + slot + ".img", LOG_BLOCKS.subList(first, end).stream().mapToInt(Long::intValue));
    }
  }
}
