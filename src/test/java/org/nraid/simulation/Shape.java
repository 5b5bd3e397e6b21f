package org.nraid.simulation;

import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.nraid.array.api.CreateOptions;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;

/**
 * A random array to be.
 *
 * @param scaleBytes the size of a disk, to within a factor of two
 */
public record Shape(CreateOptions blueprint, long scaleBytes, List<Long> sizesBytes) {
  private static final long MIB = 1 << 20;

  /** Disks whose checksum trees have one, two, three and four levels. */
  private static final long[] SCALES = {MIB, MIB, MIB, 3 * MIB, 9 * MIB, 3L << 30, 6L << 40};

  public static Shape random(RandomGenerator random) {
    return random(random, SCALES[random.nextInt(SCALES.length)]);
  }

  /** Of disks with room for long runs, and at each level about as often. */
  public static Shape large(RandomGenerator random) {
    Rule rule = random.nextInt(4) == 0 ? someRule(random) : someLevel(random);
    return random(random, new long[] {40 * MIB, 3L << 30, 6L << 40}[random.nextInt(3)], rule);
  }

  public static Shape random(RandomGenerator random, long scaleBytes) {
    return random(random, scaleBytes, someRule(random));
  }

  private static Shape random(RandomGenerator random, long scaleBytes, Rule rule) {
    int diskCount =
        switch (rule.level()) {
          case NRAID -> Math.max(rule.tolerate() + 1, random.nextInt(2, 7));
          case RAID0, RAID1 -> random.nextInt(2, 5);
          case RAID4, RAID5 -> random.nextInt(3, 6);
          case RAID6 -> random.nextInt(4, 7);
          case RAID10 -> 2 * random.nextInt(1, 4);
        };
    int chunkBytes = Format.BLOCK_BYTES << random.nextInt(random.nextInt(5) > 0 ? 5 : 9);
    chunkBytes = (int) Math.min(chunkBytes, Long.highestOneBit(scaleBytes / 2));
    return new Shape(
        new CreateOptions(
            rule, chunkBytes, random.nextInt(8) == 0, random.nextInt(4) == 0 ? 0 : Feature.ALL),
        scaleBytes,
        Stream.generate(() -> size(random, scaleBytes)).limit(diskCount).toList());
  }

  public static Rule someRule(RandomGenerator random) {
    return switch (random.nextInt(4)) {
      case 0 -> new Rule(Level.NRAID, random.nextInt(1, 4));
      case 1 -> someLevel(random);
      default -> Rule.DEFAULT;
    };
  }

  private static Rule someLevel(RandomGenerator random) {
    return new Rule(Level.values()[random.nextInt(Level.values().length)], 0);
  }

  /** The size of one more disk. */
  public long anotherSize(RandomGenerator random) {
    return size(random, scaleBytes);
  }

  public int chunkRows() {
    return (int) blueprint.chunkBytes() / Format.BLOCK_BYTES;
  }

  /** Half of the sizes come from a short list, so that some disks are alike. */
  private static long size(RandomGenerator random, long scaleBytes) {
    return scaleBytes
        + (random.nextBoolean() ? random.nextLong(scaleBytes) : random.nextInt(3) * scaleBytes / 2);
  }
}
