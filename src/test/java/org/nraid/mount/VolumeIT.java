package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The volume as a block file. */
class VolumeIT extends MountCase {
  private static final long TIB = 1L << 40;

  @Test
  @MainJob
  void ddWritesAnyOffsetAndLengthAndNeverChangesTheSize() {
    create("", 5, 5, 6, 7, 8);
    mount();
    long sizeBytes = status().sizeBytes();
    run("truncate -s " + sizeBytes + " data");
    assertData();

    String oddWrites =
        """
        for size in 1 4097 65537 1000003; do
          head -c $((size * 5)) /dev/urandom > piece
          for offset in 0 $((size * 3 + 196607)) $(($(stat -c %s data) - size * 5)); do
            dd if=piece of=mnt/volume bs=$size seek=$offset oflag=seek_bytes
            dd if=piece of=data bs=$size seek=$offset oflag=seek_bytes conv=notrunc
          done
        done
        dd if=mnt/volume bs=77777 | cmp - data
        """;
    run(oddWrites);
    run("truncate -s 0 mnt/volume; truncate -s 1T mnt/volume; : > mnt/volume");
    assertEquals(sizeBytes, number("stat -c %s mnt/volume"));

    attempt("echo over | dd of=mnt/volume oflag=seek_bytes seek=" + sizeBytes)
        .exits(1)
        .says("No space left on device");
    attempt("printf fitsover | dd of=mnt/volume oflag=seek_bytes seek=" + (sizeBytes - 4))
        .exits(1)
        .says("No space left on device");
    run("truncate -s -4 data; printf fits >> data");
    assertSound();

    lose(4);
    run(oddWrites);
    run("nraid unmount mnt");
    mount("disks").says("degraded");
    assertData();
  }

  @ParameterizedTest
  @CsvSource({"'', 18", "--tolerate 1, 23", "--tolerate 2, 16"})
  void terabytesOfSparseDisksGiveTheirCapacityToTheLastBlock(String options, long capacityTib) {
    run(
        "nraid create "
            + options
            + " disks/d{0,1}.img:5T disks/d2.img:6T disks/{d3.img:7T,d4.img:8T}");
    mount();
    long sizeBytes = number("stat -c %s mnt/volume");
    long idealBytes = capacityTib * TIB;
    assertTrue(sizeBytes <= idealBytes && sizeBytes >= idealBytes * 0.996, sizeBytes + " bytes");

    // Block 2^32 starts at 16 TiB. If its number wrapped, it would land on block 0.
    long[] offsets = {
      0, 2 * TIB - 5000, Math.min(16 * TIB - 5000, sizeBytes - 3 * MIB), sizeBytes - MIB
    };
    for (long offset : offsets) {
      run(
          "head -c 1M /dev/urandom | tee at%d | dd of=mnt/volume bs=64K oflag=seek_bytes seek=%1$d"
              .formatted(offset));
    }
    String compare = "for file in at*; do cmp -n 1M $file mnt/volume 0 ${file#at}; done";
    run(compare);
    lose(4);
    run(compare);
    complete("rebuild");
    lose(3);
    run(compare);
    run("cmp -n 1M /dev/zero mnt/volume 0 15T");
    assertTrue(number("du -sm disks | cut -f1") < 64, "the images stay sparse");
  }

  @Test
  void fioVerifiesItsWritesDuringARebuild() {
    create("--tolerate 2", 12, 12, 14, 16, 16);
    mount("disks");
    fill();
    lose(0, 3);
    String fio =
        "fio --name=load --filename=mnt/volume --rw=randwrite --bsrange=512-96k --numjobs=4"
            + " --size=8M --offset_increment=8M --verify=crc32c --verify_fatal=1 --fallocate=none";
    control("limit 64K\nrebuild");
    run(fio + " --randseed=1 --verify_backlog=32");
    assertState("rebuilding: rebuilding active active rebuilding active");

    Shell.Job load = sandbox.start(fio + " --randseed=2 --fsync=16 --verify_backlog=32");
    control("limit 16M");
    load.finish().exits(0);
    awaitTask("rebuild ok");
    assertSound();
    lose(1, 2);
    run(fio + " --randseed=2 --verify_only");
    run("cmp data mnt/volume 32M 32M");
  }

  @Test
  void loopDevicesServeAsDisks() {
    run("truncate -s 6M a b; truncate -s 8M c d");
    String first = sandbox.attach("a");
    String others = sandbox.attach("b") + " " + sandbox.attach("c");
    run("nraid create " + first + " " + others);
    mount(others + " " + first);
    fill();
    attempt("mkfs.ext4 -q " + first).exits(1).says("in use");

    control("fail 0");
    change(1);
    String replacement = sandbox.attach("d");
    complete("rebuild 0 " + replacement);
    run("truncate -s $(stat -c %s mnt/volume) data");
    assertSound();
    unmount();

    mount(replacement + " " + others.split(" ")[0]);
    assertState("degraded: active active missing");
    assertData();
  }
}
