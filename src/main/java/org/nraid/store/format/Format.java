package org.nraid.store.format;

/** The constants and limits of the on-disk format, which docs/format.md describes. */
public final class Format {
  public static final int VERSION = 1;
  public static final int BLOCK_BYTES = 4096;
  public static final int MAX_CHUNK_BYTES = 1 << 20;
  public static final long MIN_DISK_BYTES = 1L << 20;
  public static final long MAX_DISK_BYTES = 1L << 50;
  public static final int MAX_DISK_COUNT = 64;

  // These limits keep the largest header within its blocks.
  public static final int MAX_ENTRY_COUNT = 80;
  public static final int MAX_STEP_COUNT = 256;
  public static final int MAX_PERIOD_COUNT = 96;
  public static final int MAX_TOTAL_PATH_BYTES = 16 << 10;
  public static final int MAX_MESSAGE_BYTES = 400;

  public static final int HEADER_BLOCKS = 8;
  public static final int HEADER_BYTES = HEADER_BLOCKS * BLOCK_BYTES;
  public static final int LEAF_ENTRIES = 1020;
  public static final int NODE_ENTRIES = 510;

  private Format() {}

  public static boolean isChunkSize(long bytes) {
    return bytes >= BLOCK_BYTES && bytes <= MAX_CHUNK_BYTES && Long.bitCount(bytes) == 1;
  }
}
