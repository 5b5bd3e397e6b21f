package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Programs write and fsync files on a loop device, while members give errors, the host fills and
 * empties, and the server is killed. The faults stay within the tolerance, so every file whose
 * fsync succeeded must be whole.
 *
 * <p>The seed fixes the files and the faults, but not their timing. The property stack.seed picks
 * another.
 */
class WholeStackIT extends MountCase {
  private static final long SEED = Long.getLong("stack.seed", 1);
  private static final int ROUND_COUNT = 2;
  private static final int DISK_COUNT = 4;
  private static final int DISK_MIB = 170;
  private static final int HOST_MIB = 400;
  private static final int SECTOR_COUNT = DISK_MIB * 256;
  private static final int ROOM_SECONDS = 1;

  /** Each file is a piece of the pool. It is listed in synced only once its fsync has succeeded. */
  private static final String WRITER =
      """
      RANDOM=%d
      for ((count = 0; ; count++)); do
        [ ! -e stop ] || exit 0
        file=fs/%s-$count start=$((RANDOM * 31)) size=$((RANDOM * (RANDOM %% 4 ? 3 : 90) + 1))
        if dd if=pool of=$file bs=1M iflag=skip_bytes,count_bytes skip=$start count=$size \
            conv=fsync status=none && sync fs; then
          echo $file $start $size >> synced
        fi
        sleep 0.04
      done
      """;

  /** Writes while the host is full, and syncs after that, when no flush fails any more. */
  private static final String LATE_SYNCER =
      """
      written=()
      for start in {1..40}; do
        dd if=pool of=fs/%1$s-$start bs=1000K iflag=skip_bytes skip=$start count=1 \\
          oflag=direct status=none || break
        written+=($start)
      done
      touch %1$s.stopped
      while [ -e disks/filler ]; do sleep 0.05; done
      # On any device, btrfs of Linux 6.18 can replay a file as empty if its folder was synced while
      # a direct write to it waited. A commit keeps that file out of its log.
      if [ "$(stat -fc %%T fs)" = btrfs ]; then sync -f fs || exit 0; fi
      for start in "${written[@]}"; do
        if sync fs/%1$s-$start fs; then echo fs/%1$s-$start $start 1024000 >> synced; fi
      done
      """;

  private static final String LIST_WRONG_FILES =
      """
      python3 <<'END'
      pool = open("pool", "rb").read()
      for file, start, size in map(str.split, open("synced")):
          if open(file, "rb").read() != pool[int(start):][:int(size)]:
              print(file)
      END
      """;

  private final Random random = new Random();

  @ParameterizedTest
  @ValueSource(strings = {"mkfs.ext4 -q -F", "mkfs.xfs -q", "mkfs.btrfs -q"})
  void everyFileWhoseFsyncSucceededIsWhole(String mkfs) throws IOException {
    random.setSeed(SEED * 31 + mkfs.hashCode());
    byte[] pool = new byte[(int) (4 * MIB)];
    random.nextBytes(pool);
    Files.write(sandbox.folder().resolve("pool"), pool);
    makeSmallHost(HOST_MIB);
    FaultyDisks disks = new FaultyDisks(sandbox);
    run("nraid create faulty/d{0..%d}.img:%dM".formatted(DISK_COUNT - 1, DISK_MIB));
    startServer();
    makeFileSystem(mkfs + " mnt/volume");
    run("mkdir fs; touch synced; mount -o loop mnt/volume fs");

    for (int round = 0; round < ROUND_COUNT; round++) {
      List<Shell.Job> writers = List.of(startWriter("a" + round), startWriter("b" + round));
      disturbMembers(disks);
      if (round % 2 == 0) {
        // A flush that failed would stop the file system, and hide a write that was cut short.
        stop(writers);
        fillHostUntil("test -e c" + round + ".stopped", "c" + round);
      } else {
        fillHostUntil("sleep 0.3", "c" + round);
      }
      crash();
      stop(writers);
      run("rm stop; umount fs");

      startServer();
      run("mount -o loop mnt/volume fs");
      assertEquals("", run(LIST_WRONG_FILES), "seed " + SEED + ", round " + round);
      disks.heal();
      control("rebuild");
      awaitStatus(status -> status.task() == null && status.tolerance() == 2);
    }
  }

  private void startServer() {
    serve("-Dnraid.roomSeconds=" + ROOM_SECONDS, "faulty");
  }

  private Shell.Job startWriter(String name) {
    return sandbox.start(WRITER.formatted(random.nextInt(Short.MAX_VALUE), name));
  }

  private void stop(List<Shell.Job> writers) {
    run("touch stop");
    writers.forEach(writer -> writer.finish().exits(0));
  }

  /** Two disks suffer, and the files must go on being written. */
  private void disturbMembers(FaultyDisks disks) {
    int slot = random.nextInt(DISK_COUNT);
    String dying = "d" + slot + ".img";
    String ailing = "d" + (slot + random.nextInt(1, DISK_COUNT)) % DISK_COUNT + ".img";
    List<Runnable> faults = new ArrayList<>();
    faults.add(() -> disks.failWrites(dying));
    faults.add(() -> disks.spoilSectors(ailing, random.ints(SECTOR_COUNT / 100, 0, SECTOR_COUNT)));
    faults.add(() -> disks.failNextReads(ailing, random.nextInt(1, 6)));
    Collections.shuffle(faults, random);
    for (Runnable fault : faults) {
      fault.run();
      eventually("(($(wc -l < synced) >= " + (number("wc -l < synced") + 4) + "))");
    }
  }

  /** The host is emptied once the status says that it is full, and the script has succeeded. */
  private void fillHostUntil(String script, String name) {
    fillHost();
    Shell.Job lateSyncer = sandbox.start(LATE_SYNCER.formatted(name));
    awaitStatus(StatusJson::hostFull);
    eventually(script);
    run("rm disks/filler");
    lateSyncer.finish().exits(0);
  }
}
