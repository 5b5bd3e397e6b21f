package org.nraid.store.format;

/**
 * What a node knows of a page below it: the commit that last changed it, and its kind. A page is
 * believed only if it bears that stamp, so neither an old page nor a wiped one can pass.
 */
public final class Pointer {
  /** All rows are holes, and there is no page. */
  public static final int HOLES = 0;

  /** There is a page, and no row below it is lost. */
  public static final int PAGE = 1;

  /** All rows are lost, and there is no page. */
  public static final int LOST = 2;

  public static final int PAGE_WITH_LOST = 3;

  private Pointer() {}

  public static long of(long stamp, int kind) {
    return stamp << 2 | kind;
  }

  public static long stamp(long pointer) {
    return pointer >>> 2;
  }

  public static int kind(long pointer) {
    return (int) pointer & 3;
  }

  public static boolean hasPage(long pointer) {
    return (pointer & PAGE) != 0;
  }

  public static boolean hasLost(long pointer) {
    return (pointer & LOST) != 0;
  }
}
