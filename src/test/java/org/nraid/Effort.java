package org.nraid;

/** How many seeds the tests of random histories take. */
public final class Effort {
  private Effort() {}

  /** {@code scripts/test --all} takes the full count, and the quick form a third of it. */
  public static int of(int fullCount) {
    return Boolean.getBoolean("tests.full") ? fullCount : fullCount / 3;
  }
}
