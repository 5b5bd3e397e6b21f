package org.nraid.disk.linux;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;

/**
 * Starts programs, and keeps the mark that tells the kernel that file systems write their dirty
 * pages through this process. Without the mark, a thread that needs memory may be made to wait for
 * pages that wait for it.
 *
 * <p>The mark is a thread's, and passes to each thread and program that it starts. It takes Linux
 * 5.6 and CAP_SYS_RESOURCE.
 */
public final class Launcher {
  private static final int PR_SET_IO_FLUSHER = 57;
  private static final int CAP_SYS_RESOURCE = 24;

  private static volatile boolean isMarked;

  private Launcher() {}

  /** Marks this thread if that is allowed, and so all that it starts from now on. */
  public static void markAsIoFlusher() {
    // Asking the kernel would take longer, since that needs native code.
    boolean isAllowed =
        KernelFiles.field(Path.of("/proc/self/status"), "CapEff").stream()
            .anyMatch(bits -> new BigInteger(bits, 16).testBit(CAP_SYS_RESOURCE));
    try {
      isMarked = isAllowed && setMark(true);
    } catch (LinkageError e) {
      // What loads native code next says why that fails.
    }
  }

  /** Starts a program without the mark, which would exempt it from the limit on dirty pages. */
  public static Process start(ProcessBuilder program) throws IOException {
    // By default the JVM goes through its program jspawnhelper, which an update of Java removes, or
    // replaces with one that refuses the old JVM. It reads this when it starts its first program.
    System.getProperties().putIfAbsent("jdk.lang.Process.launchMechanism", "FORK");
    if (!isMarked) {
      return program.start();
    }
    setMark(false);
    try {
      return program.start();
    } finally {
      setMark(true);
    }
  }

  private static boolean setMark(boolean marked) {
    return CALLS.prctl(PR_SET_IO_FLUSHER, marked ? 1 : 0, 0, 0, 0) == 0;
  }
}
