package org.nraid.fuse;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import jnr.ffi.Pointer;
import jnr.ffi.Struct;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;
import ru.serce.jnrfuse.struct.FuseOperations;

/**
 * One connection to the kernel, served by a fixed number of threads. Each runs libfuse's
 * single-threaded loop with a buffer of its own, as libfuse's own workers do. Nothing is torn down:
 * the process ends with its mount.
 */
final class Session {
  private static final int THREAD_COUNT = 8;

  /**
   * Without direct_io the kernel would cache the volume a second time and trust the status files'
   * size of 0. Attributes are not cached because the volume grows; reads and writes do not ask for
   * them. With nopath, libfuse builds no path for a request on an open file.
   *
   * <p>A request spans at most 32 pages of the writer's memory. With max_write one page below that,
   * a long write is cut between blocks wherever its buffer starts, so no commit holds half a block.
   */
  private static final String OPTIONS =
      "direct_io,big_writes,max_write=126976,nopath,attr_timeout=0,default_permissions,noatime";

  private final CountDownLatch ended = new CountDownLatch(1);

  private Session() {}

  static Session start(Native libfuse, Path point, boolean allowOther, FuseOperations operations)
      throws IOException {
    String options = OPTIONS + "," + Mount.ownOptions() + (allowOther ? ",allow_other" : "");
    String[] arguments = {"nraid", "-f", "-s", "-o", options, point.toString()};
    Native.Functions functions = libfuse.functions();
    Pointer fuse =
        functions.setup(
            arguments.length,
            arguments,
            operations,
            Struct.size(operations),
            new PointerByReference(),
            new IntByReference(),
            null);
    if (fuse == null) {
      throw new IOException(
          "FUSE did not mount " + point + "; in a container, it needs CAP_SYS_ADMIN");
    }
    Session session = new Session();
    for (int i = 0; i < THREAD_COUNT; i++) {
      Thread thread = new Thread(() -> session.serve(functions, fuse, operations), "fuse-" + i);
      thread.setDaemon(true);
      thread.start();
    }
    return session;
  }

  private void serve(Native.Functions functions, Pointer fuse, FuseOperations operations) {
    try {
      functions.loop(fuse);
    } finally {
      // jnr-ffi frees a callback once its Java side is collected.
      Reference.reachabilityFence(operations);
      ended.countDown();
    }
  }

  /** Returns when the kernel has let go of the file system. */
  void awaitEnd() throws InterruptedException {
    ended.await();
  }
}
