package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.path;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.LongPredicate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.UnavailableException;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.DiskMap;
import org.nraid.store.Forgery;
import org.nraid.store.format.FormatException;
import org.nraid.store.label.Label;

/**
 * Mutates the headers, checksum pages and journal records of an array that is in the middle of
 * everything, then mounts and uses it. {@code -Dfuzz.scale=N} runs N times as many cases.
 */
class FuzzTest {
  private static final int SCALE = Integer.getInteger("fuzz.scale", 1);
  private static final int DATA_BYTES = 48 * BLOCK_BYTES;
  private static final long[] EDGES = {
    0, 1, 2, -1, 255, 1020, 4096, Integer.MAX_VALUE, 1L << 38, 1L << 50, 1L << 60, Long.MAX_VALUE
  };

  /** Far more than any case needs, and far less than a length field can ask for. */
  private static final long MAX_ALLOCATED_BYTES = 256L * MIB;

  private final Map<Path, SimulatedImage> images = new TreeMap<>();
  private Rig rig;
  private SplittableRandom random;

  private interface Case {
    void run() throws IOException;
  }

  @BeforeEach
  void crashABusyArray() throws IOException {
    rig = Rig.of(5, 9, 3000);
    rig.write(0, DATA_BYTES);
    rig.array.add(ImageSpec.sized(path(3), 9 * MIB));
    rig.finish();
    rig.remount();
    rig.array.replace(1, ImageSpec.sized(path(4), 10 * MIB));
    rig.array.spare(ImageSpec.sized(path(5), 5 * MIB));
    rig.array.scrub();
    rig.work(16);
    rig.write(BLOCK_BYTES, BLOCK_BYTES);
    rig.write(0, DATA_BYTES / 2);
    rig.host.cutPower();
    images.putAll(rig.host.files);
  }

  private void repeat(int count, Case one) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Executable all =
        () -> {
          for (int seed = 0; seed < count * SCALE; seed++) {
            random = new SplittableRandom(seed);
            rig.host.kill();
            rig.host.files.clear();
            images.forEach((path, image) -> rig.host.files.put(path, image.copy()));
            long before = threads.getCurrentThreadAllocatedBytes();
            try {
              one.run();
              long allocated = threads.getCurrentThreadAllocatedBytes() - before;
              assertTrue(allocated < MAX_ALLOCATED_BYTES, allocated + " bytes allocated");
            } catch (IOException | RuntimeException | AssertionError e) {
              throw new AssertionError("case " + seed + ": " + e, e);
            }
          }
        };
    assertTimeoutPreemptively(Duration.ofMinutes(5L * SCALE), all);
  }

  private byte[] mutated(byte[] block, int length) {
    ByteBuffer bytes = ByteBuffer.wrap(block.clone()).order(ByteOrder.LITTLE_ENDIAN);
    for (int count = random.nextInt(1, 3); count > 0; count--) {
      int at = random.nextInt(length - Long.BYTES + 1);
      long edge = EDGES[random.nextInt(EDGES.length)];
      switch (random.nextInt(6)) {
        case 0 -> bytes.put(at, (byte) (bytes.get(at) ^ 1 << random.nextInt(Byte.SIZE)));
        case 1 -> bytes.put(at, (byte) (bytes.get(at) + random.nextInt(-2, 3)));
        case 2 -> bytes.put(at, (byte) random.nextInt());
        case 3 -> bytes.putInt(at, (int) edge);
        case 4 -> bytes.putLong(at, edge);
        default -> bytes.putLong(at, bytes.getLong(random.nextInt(length - Long.BYTES + 1)));
      }
    }
    return bytes.array();
  }

  /** Gives every header copy of an image the same mutation, which its seed decides. */
  private void mutateHeaders(int number, long seed, boolean sealed) {
    for (int copy = 0; copy < 4; copy++) {
      random = new SplittableRandom(seed);
      long block = rig.map(number).header(copy);
      byte[] header = rig.image(number).block(block);
      header = mutated(header, Forgery.headerLength(header));
      rig.image(number).overwrite(block, sealed ? Forgery.sealHeader(header) : header);
    }
  }

  /** Mutates one such block of an image, and its twin if it has one. */
  private void mutateTwins(int number, LongPredicate wanted, boolean sealed) {
    SimulatedImage image = rig.image(number);
    List<Long> blocks = image.allocated().stream().filter(wanted::test).toList();
    byte[] original = image.block(blocks.get(random.nextInt(blocks.size())));
    byte[] changed = mutated(original, random.nextInt(4) == 0 ? BLOCK_BYTES : 80);
    for (long block : blocks) {
      if (Arrays.equals(image.block(block), original)) {
        image.overwrite(block, sealed ? Forgery.reseal(original, changed) : changed);
      }
    }
  }

  /**
   * Plain damage to one disk costs nothing. Forged metadata can say anything, but in good order.
   */
  private void use(boolean forged) throws IOException {
    try {
      rig.mount();
      try (Array array = rig.array) {
        array.status();
        if (forged) {
          array.read(0, Bytes.allocate((int) Math.min(DATA_BYTES, array.sizeBytes())));
        } else {
          rig.assertWhole();
        }
        array.write(array.sizeBytes() / 2, Bytes.of(new byte[] {1}));
        array.flush();
        rebuild(array);
        for (int windows = 0; windows < 12; windows++) {
          rig.work(64);
        }
      }
      rig.mount();
      rig.array.close();
    } catch (RefusedException | UnavailableException e) {
      if (!forged) {
        throw e;
      }
      assertFalse(e.getMessage().isBlank());
      assertFalse(rig.host.hasLocks());
    }
  }

  /** An image with no header left is nobody's, and is refused until it is forced. */
  private static void rebuild(Array array) throws IOException {
    try {
      array.rebuild();
    } catch (RefusedException e) {
      if (!e.getMessage().contains("--force")) {
        throw e;
      }
    }
  }

  @Test
  void aForgedHeaderIsReadOrRefusedByName() {
    int[] refusedCount = {0};
    repeat(
        5_000,
        () -> {
          mutateHeaders(0, random.nextLong(), true);
          try (Disk disk = rig.host.open(path(0), Host.Access.INSPECT)) {
            Label.read(disk);
          } catch (FormatException e) {
            assertMentions(e.getMessage(), path(0));
            refusedCount[0]++;
          }
        });
    assertEquals(0.5, refusedCount[0] / (5_000.0 * SCALE), 0.4, "the share that is refused");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void oneDiskWithMutatedHeadersUpsetsNothing(boolean sealed) {
    repeat(
        sealed ? 120 : 30,
        () -> {
          mutateHeaders(random.nextInt(6), random.nextLong(), sealed);
          use(sealed);
        });
  }

  @Test
  void theSameForgeryInEveryHeaderUpsetsNothing() {
    repeat(
        300,
        () -> {
          long seed = random.nextLong();
          for (int number = 0; number < 6; number++) {
            mutateHeaders(number, seed, true);
          }
          use(true);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMutatedChecksumPageUpsetsNothing(boolean sealed) throws IOException {
    rig.mount();
    rig.array.close();
    repeat(
        sealed ? 120 : 30,
        () -> {
          int number = random.nextInt(4);
          DiskMap map = rig.map(number);
          mutateTwins(number, map.pages(random.nextInt(2), 0)::contains, sealed);
          use(sealed);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMutatedJournalUpsetsNothing(boolean sealed) {
    repeat(
        sealed ? 160 : 30,
        () -> {
          int number = random.nextInt(4);
          mutateTwins(number, rig.map(number)::isInRing, sealed);
          use(sealed);
        });
  }
}
