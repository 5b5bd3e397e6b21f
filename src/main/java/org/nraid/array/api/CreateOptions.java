package org.nraid.array.api;

import java.util.ArrayList;
import java.util.List;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.Layout;
import org.nraid.layout.Reserve;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Rotation;
import org.nraid.layout.rule.Rule;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;

/** The choices that are made once, when an array is created. */
public record CreateOptions(Rule rule, long chunkBytes, boolean preallocate, int features) {
  public static final int DEFAULT_CHUNK_BYTES = 64 << 10;

  /** With every feature of the format. */
  public CreateOptions(Rule rule, long chunkBytes, boolean preallocate) {
    this(rule, chunkBytes, preallocate, Feature.ALL);
  }

  /** The layout that disks of these sizes would get. */
  public Layout layout(List<Long> sizesBytes) throws RefusedException {
    if (!Format.isChunkSize(chunkBytes)) {
      throw new RefusedException(
          "a chunk is a power of two from 4K to 1M, not " + chunkBytes + " bytes");
    }
    checkDiskCount(sizesBytes.size());
    List<Long> stripeCounts = new ArrayList<>();
    for (long sizeBytes : sizesBytes) {
      stripeCounts.add(stripeCount("disk " + stripeCounts.size(), sizeBytes, (int) chunkBytes));
    }
    try {
      Rotation rotation = Feature.ROTATION.isIn(features) ? Rotation.EVEN : Rotation.CROSSED;
      Layout plain = Layout.of(rule.with(rotation), stripeCounts);
      return Feature.RESHAPE.isIn(features) ? Reserve.in(plain) : plain;
    } catch (LayoutException e) {
      throw new RefusedException(String.valueOf(e.getMessage()));
    }
  }

  public static void checkDiskCount(int count) throws RefusedException {
    if (count < 2 || count > Format.MAX_DISK_COUNT) {
      throw new RefusedException(
          "an array has 2 to " + Format.MAX_DISK_COUNT + " disks, not " + count);
    }
  }

  public static void checkSize(String name, long sizeBytes) throws RefusedException {
    if (sizeBytes < Format.MIN_DISK_BYTES || sizeBytes > Format.MAX_DISK_BYTES) {
      throw new RefusedException(
          name + " has " + sizeBytes + " bytes; a disk has from 1 MiB to 1 PiB");
    }
  }

  private static long stripeCount(String name, long sizeBytes, int chunkBytes)
      throws RefusedException {
    checkSize(name, sizeBytes);
    long stripeCount = new Regions(sizeBytes).rowCount() / (chunkBytes / Format.BLOCK_BYTES);
    if (stripeCount == 0) {
      throw new RefusedException(
          name + " has no space for one chunk; use a larger disk or a smaller --chunk");
    }
    return stripeCount;
  }
}
