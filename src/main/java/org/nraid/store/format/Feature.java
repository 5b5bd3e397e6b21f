package org.nraid.store.format;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** The additions to format 1. Each is a required feature bit, so an older release refuses it. */
public enum Feature {
  /** The last quarter of each half of the ring is a log, to which a small flush is one append. */
  INTENT_LOG(1),

  /** The headers at a disk's far end may lag, and those at its front each have a twin. */
  LAZY_HEADERS(2),
  /** A layout may have gaps or list runs, the volume may shrink, and disks may be enlarged. */
  RESHAPE(4),

  /** The header records when the last scrub ended. */
  SCRUB_TIME(8),

  /** A layout says how its parities rotate. */
  ROTATION(16);

  /** What a new array has, and {@code upgrade} gives. */
  public static final int ALL = 31;

  private final int bit;

  Feature(int bit) {
    this.bit = bit;
  }

  public boolean isIn(int features) {
    return (features & bit) != 0;
  }

  public static List<String> namesOf(int features) {
    return Stream.of(values())
        .filter(feature -> feature.isIn(features))
        .map(feature -> feature.name().toLowerCase(Locale.ROOT))
        .toList();
  }
}
