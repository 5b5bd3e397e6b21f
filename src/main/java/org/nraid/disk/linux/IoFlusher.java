package org.nraid.disk.linux;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import jnr.ffi.LibraryLoader;

/**
 * Tells the kernel that file systems write their dirty pages through this process. Without that, a
 * thread that needs memory may be made to wait for pages that wait for it.
 *
 * <p>The mark is a thread's, and passes to each thread and program that it starts. It takes Linux
 * 5.6 and CAP_SYS_RESOURCE.
 */
public final class IoFlusher {
  private static final int PR_SET_IO_FLUSHER = 57;
  private static final String CAPABILITIES = "CapEff:";
  private static final int CAP_SYS_RESOURCE = 24;
  private static final int HEX = 16;

  private static volatile boolean isInUse;

  private IoFlusher() {}

  /** Marks this thread, and so all that it starts from now on. Says whether that was allowed. */
  public static boolean mark() {
    try {
      isInUse = hasCapability() && set(true);
    } catch (LinkageError e) {
      // What loads native code next says why that fails.
      return false;
    }
    return isInUse;
  }

  /** Asking the kernel would take longer, since that needs native code. */
  private static boolean hasCapability() {
    return KernelFiles.read(Path.of("/proc/self/status"))
        .lines()
        .filter(line -> line.startsWith(CAPABILITIES))
        .map(line -> new BigInteger(line.substring(CAPABILITIES.length()).strip(), HEX))
        .anyMatch(capabilities -> capabilities.testBit(CAP_SYS_RESOURCE));
  }

  /** Starts a program without the mark, which would exempt it from the limit on dirty pages. */
  static Process startUnmarked(ProcessBuilder program) throws IOException {
    if (!isInUse) {
      return program.start();
    }
    set(false);
    try {
      return program.start();
    } finally {
      set(true);
    }
  }

  private static boolean set(boolean marked) {
    return Loaded.PRCTL.prctl(PR_SET_IO_FLUSHER, marked ? 1 : 0, 0, 0, 0) == 0;
  }

  /** A class of its own, so that commands that only start programs load no native code. */
  private static final class Loaded {
    static final Prctl PRCTL =
        LibraryLoader.create(Prctl.class).failImmediately().load("libc.so.6");
  }

  /** Public only because jnr-ffi implements it in a class loader of its own. */
  public interface Prctl {
    int prctl(int option, long second, long third, long fourth, long fifth);
  }
}
