package org.nraid.invariant;

/** A condition that only a bug can break. */
public final class Invariant {
  /** Going on could write a wrong byte. */
  public static final class Broken extends IllegalStateException {
    private static final long serialVersionUID = 1;

    public Broken(String invariant) {
      super("broken invariant: " + invariant);
    }
  }

  private Invariant() {}

  /** The text says what should hold. */
  public static void check(boolean holds, String invariant) {
    if (!holds) {
      throw new Broken(invariant);
    }
  }
}
