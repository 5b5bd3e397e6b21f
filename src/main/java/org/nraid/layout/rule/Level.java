package org.nraid.layout.rule;

/** The layouts that an array can have. All but the first use the smallest disk's size. */
public enum Level {
  NRAID("nraid", 2),
  RAID0("0", 1),
  RAID1("1", 2),
  RAID4("4", 3),
  RAID5("5", 3),
  RAID6("6", 4),
  RAID10("10", 2);

  private final String label;
  final int minDiskCount;

  Level(String label, int minDiskCount) {
    this.label = label;
    this.minDiskCount = minDiskCount;
  }

  /** The level that users call by this name. */
  public static Level parse(String label) {
    for (Level level : values()) {
      if (level.label.equalsIgnoreCase(label)) {
        return level;
      }
    }
    throw new LayoutException("there is no level '" + label + "'; use nraid, 0, 1, 4, 5, 6 or 10");
  }

  public String label() {
    return label;
  }
}
