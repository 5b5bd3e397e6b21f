package org.nraid.layout.rule;

/**
 * What decides the scheme of each stripe.
 *
 * @param tolerate the parities of every stripe of the nraid level, or 0 to pick them per stripe
 */
public record Rule(Level level, int tolerate, Rotation rotation) {
  public static final Rule DEFAULT = new Rule(Level.NRAID, 0);

  public Rule {
    if (tolerate < 0 || tolerate > 3) {
      throw new LayoutException("--tolerate takes 1, 2 or 3, not " + tolerate);
    }
    if (tolerate != 0 && level != Level.NRAID) {
      throw new LayoutException(
          "level " + level.label() + " has a fixed tolerance; leave out --tolerate or --level");
    }
  }

  /** With the rotation of format 1, which is also that of the simulators. */
  public Rule(Level level, int tolerate) {
    this(level, tolerate, Rotation.CROSSED);
  }

  public Rule with(Rotation other) {
    return new Rule(level, tolerate, other);
  }

  public boolean isDefault() {
    return level == Level.NRAID && tolerate == 0;
  }

  /** The parities of a stripe on so many disks. The stripe is unused if that leaves no data. */
  public int parityCount(int diskCount) {
    return switch (level) {
      case NRAID -> tolerate != 0 ? tolerate : diskCount >= 4 ? 2 : 1;
      case RAID0 -> 0;
      case RAID1, RAID10 -> diskCount - 1;
      case RAID4, RAID5 -> 1;
      case RAID6 -> 2;
    };
  }

  public boolean fits(int diskCount) {
    return diskCount >= leastDiskCount() && (level != Level.RAID10 || diskCount % 2 == 0);
  }

  private int leastDiskCount() {
    return Math.max(level.minDiskCount, tolerate + 1);
  }

  public void checkDiskCount(int diskCount) {
    int least = leastDiskCount();
    String name = tolerate != 0 ? "--tolerate " + tolerate : "level " + level.label();
    if (diskCount < least) {
      throw new LayoutException(name + " needs at least " + least + " disks, not " + diskCount);
    }
    if (!fits(diskCount)) {
      throw new LayoutException(name + " needs an even number of disks, not " + diskCount);
    }
  }
}
