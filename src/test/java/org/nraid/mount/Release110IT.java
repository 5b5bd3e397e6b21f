package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;

import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Release 1.1.0, whose arrays have the intent log and can be reshaped. */
class Release110IT extends ReleaseCase {
  private static final Sandbox RELEASE = new Sandbox();

  Release110IT() {
    super(RELEASE);
  }

  @BeforeAll
  static void buildIt() {
    build(RELEASE, "6dda106", "1.1.0");
  }

  @AfterAll
  static void delete() {
    RELEASE.close();
  }

  private void mountOld() {
    run("old mount --log log disks mnt");
  }

  /** Kills the server between small flushed writes, which only the intent log holds. */
  private void crashWithTheLogOpen() {
    run(
        """
      head -c 4K /dev/urandom > piece
      for block in {1..20}; do
        for file in data mnt/volume; do dd if=piece of=$file bs=4K seek=$((block * 70)) conv=notrunc,fsync; done
      done
      kill -KILL %d
      while ! umount --lazy --no-canonicalize $PWD/mnt; do sleep 0.1; done
      until flock -n disks/d0.img true; do sleep 0.1; done
      """
            .formatted(status().pid()));
  }

  @Test
  void aCleanArrayGoesBackAndForth() {
    startOld();
    unmount();
    mount();
    assertData();
    change(1);
    assertEquals(0, complete("scrub").damagedBlocks());
    unmount();
    mountOld();
    assertData();
    assertSound();
  }

  @Test
  void soDoesOneThatCrashedWithItsLogOpen() {
    startOld();
    crashWithTheLogOpen();
    mount();
    assertData();
    crashWithTheLogOpen();
    mountOld();
    assertData();
    assertSound();
  }

  /** With a disk added first, the volume must be sorted. Otherwise it slides. */
  @ParameterizedTest
  @CsvSource({"true, true", "true, false", "false, true"})
  void eitherReleaseFinishesAReshapeThatTheOtherWasHalfwayThrough(
      boolean isGrown, boolean endsHere) {
    run("old create disks/d{0,1,2,3}.img:6M");
    mountOld();
    if (isGrown) {
      control("add disks/d4.img:6M");
    }
    fill();
    assertNotNull(pauseHalfway(isGrown ? "reshape" : "reshape --add disks/d4.img:6M"));
    crashAndClear();
    mount();
    long written = number("stat -c %Y disks/d0.img");
    control("limit 1M\nresume");
    run(
        "until [ $(stat -c %Y disks/d0.img) -gt "
            + (written + 1)
            + " ]; do sleep 0.05; done; echo pause > mnt/control");
    assertNotNull(status().task());
    unmount();
    mountOld();
    run("cmp -n $(stat -c %s data) data mnt/volume");
    if (endsHere) {
      unmount();
      mount();
    }
    control("limit 0\nresume");
    awaitTask("reshape ok");
    unmount();
    mountOld();
    run("cmp -n $(stat -c %s data) data mnt/volume");
    assertSound();
  }

  /**
   * The limit holds the reshape just after it has moved the one block. Release 1.1.0 finds no way
   * on from the map that an unmount leaves there, and runs out of memory at every mount.
   */
  @Test
  void aReshapeThatItCannotGoOnWithEndsHere() {
    makeSmallHost(200);
    run("old create disks/{0:4TB,1:3TB,2:3TB,3:4TB,4:3TB}");
    mountOld();
    for (String command :
        List.of(
            "replace 1 disks/5:6TB",
            "replace 2 disks/6:8TB",
            "add disks/7:10TB",
            "add disks/8:10TB",
            "replace 4 disks/9:12TB",
            "replace 0 disks/10:16TB",
            "add disks/11:18TB")) {
      control(command);
      awaitStatus(status -> status.task() == null);
    }
    long chunk = 124_487_022;
    run(
        "rm disks/{0,1,2,4}; head -c 64K /dev/urandom > data; head -c 4K data | dd of=mnt/volume bs=64K seek="
            + chunk
            + " conv=notrunc,fsync");
    control("limit 256\nreshape --add disks/12:20TB --remove 3");
    long[] last = {0, 0};
    awaitStatus(
        status -> {
          long done = status.task().doneBytes();
          last[1] = done == last[0] && done > chunk * 8192 ? last[1] : System.nanoTime();
          last[0] = done;
          return System.nanoTime() - last[1] > 3_000_000_000L;
        });
    unmount();
    mount();
    control("limit 0");
    awaitTask("reshape ok");
    unmount();
    mountOld();
    run("dd if=mnt/volume bs=64K skip=" + chunk + " count=1 | cmp -n 4K - data");
    assertSound();
  }
}
