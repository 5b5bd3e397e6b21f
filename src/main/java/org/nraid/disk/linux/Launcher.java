package org.nraid.disk.linux;

import java.io.IOException;

/**
 * Starts programs in a way that outlasts an update of Java. By default the JVM goes through its
 * program jspawnhelper, which an update removes, or replaces with one that refuses the old JVM.
 */
public final class Launcher {
  private static final String MECHANISM = "jdk.lang.Process.launchMechanism";

  static {
    // The JVM reads this once, when it starts its first program.
    System.getProperties().putIfAbsent(MECHANISM, "FORK");
  }

  private Launcher() {}

  public static Process start(ProcessBuilder program) throws IOException {
    return IoFlusher.startUnmarked(program);
  }
}
