package org.nraid.format;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** The arrays of format 1 that every version must open. {@link FixtureMaker} made them. */
enum Fixture {
  /** The default layout with all its schemes, two leaves on its larger disks, and a spare. */
  CLEAN(7_012_352, "healthy: active active active active active", "d0.img"),

  /** Dual parity, cut off after the headers of a commit and before its writes in place. */
  JOURNAL(1_277_952, "healthy: active active active active", "d0.img d2.img"),

  /** Triple parity, with a paused rebuild of slot 1. */
  REBUILDING(
      1_941_504, "rebuilding: active rebuilding active active active active", "d0.img d4.img"),

  /** Two disks, then three more and a larger one. The last has a tree of three levels. */
  GROWN(5_013_504, "healthy: active active active active active", "d1.img"),

  /** Dual parity with the first two features, cut off with two flushes only in the intent log. */
  LOGGED(1_277_952, "healthy: active active active active", "d0.img d2.img"),

  /**
   * Level 5 that became dual parity with a gap at its start, on disks that then grew in place; and
   * shrunk.
   */
  RESHAPED(6_000_640, "healthy: active active active active", "d0.img d2.img"),

  /** A grown and full array, with a paused restripe that has parked some chunks. */
  RESHAPING(7_000_064, "healthy: active active active active active", "d1.img d4.img");

  /** The journal holds two commits, which renewed the blocks up to these. */
  static final int FIRST_COMMIT_END_BLOCK = 20;

  static final int SECOND_COMMIT_END_BLOCK = 5;

  /** The same for the two flushes in the log. */
  static final int FIRST_FLUSH_END_BLOCK = 2;

  static final int SECOND_FLUSH_END_BLOCK = 1;

  final int sizeBytes;
  final String summary;

  /** Images that it can do without, all at once. */
  final String dispensable;

  Fixture(int sizeBytes, String summary, String dispensable) {
    this.sizeBytes = sizeBytes;
    this.summary = summary;
    this.dispensable = dispensable;
  }

  /** A sparse tar archive of the images. */
  Path archive() {
    String name = name().toLowerCase(Locale.ROOT) + ".tar.gz";
    String folder = features().isEmpty() ? "1" : "features";
    return Path.of("src/test/resources/org/nraid/format", folder, name).toAbsolutePath();
  }

  List<String> features() {
    return switch (this) {
      case LOGGED -> List.of("intent_log", "lazy_headers");
      case RESHAPED, RESHAPING ->
          List.of("intent_log", "lazy_headers", "reshape", "scrub_time", "rotation");
      default -> List.of();
    };
  }

  byte[] content() {
    byte[] volume = Content.first(sizeBytes);
    if (this == JOURNAL) {
      Content.renew(volume, 0, FIRST_COMMIT_END_BLOCK, 1);
      Content.renew(volume, 0, SECOND_COMMIT_END_BLOCK, 2);
    }
    if (this == LOGGED) {
      Content.renew(volume, 0, FIRST_FLUSH_END_BLOCK, 1);
      Content.renew(volume, 0, SECOND_FLUSH_END_BLOCK, 2);
    }
    return volume;
  }
}
