package org.nraid.array;

/** What an array runs on. */
public final class Platform {
  private Platform() {}

  /** Real files, threads and time. */
  public static Platform system() {
    return new Platform();
  }
}
