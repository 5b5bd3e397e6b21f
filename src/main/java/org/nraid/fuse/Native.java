package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Platform;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.In;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;
import jnr.ffi.types.size_t;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.RefusedException;
import ru.serce.jnrfuse.struct.FuseOperations;

/**
 * The C functions behind a mount. jnr-fuse binds only {@code fuse_main}, which takes over the
 * process's signals and starts a thread, and so a Java thread, whenever it runs short of one.
 */
final class Native {
  private static final Map<String, String> SYMBOLS =
      Map.of(
          "setup", "fuse_setup",
          "loop", "fuse_loop",
          "context", "fuse_get_context");
  private static final int O_WRONLY_APPEND = 0x401;
  private static final int STDOUT = 1;
  private static final int STDERR = 2;

  private final Functions functions;

  private Native(Functions functions) {
    this.functions = functions;
  }

  static Native load() throws RefusedException {
    if (Platform.getNativePlatform().is32Bit()) {
      throw new RefusedException("mounting needs a 64-bit Java on x86-64 or arm64");
    }
    try {
      LibraryLoader<Functions> loader = LibraryLoader.create(Functions.class);
      SYMBOLS.forEach(loader::map);
      return new Native(loader.failImmediately().load("libfuse.so.2"));
    } catch (UnsatisfiedLinkError e) {
      if (String.valueOf(e.getMessage()).contains("libfuse")) {
        throw new RefusedException(
            "libfuse 2 is missing; install it: apt-get install libfuse2 (or libfuse2t64)");
      }
      throw new RefusedException(
          "native code cannot be loaded; if the temporary folder is mounted noexec, name another"
              + " with NRAID_JAVA_OPTS=-Djava.io.tmpdir=FOLDER");
    }
  }

  Functions functions() {
    return functions;
  }

  /** Points standard output and error at the end of a file, also for libfuse and the JVM. */
  void redirectOutput(Path file) throws IOException {
    int descriptor = functions.open(file.toString(), O_WRONLY_APPEND);
    if (descriptor < 0) {
      throw new IOException("cannot write to " + file);
    }
    functions.dup2(descriptor, STDOUT);
    functions.dup2(descriptor, STDERR);
    functions.close(descriptor);
  }

  /** Public because jnr-ffi implements it in a class loader of its own. */
  @IgnoreError
  public interface Functions {
    /**
     * Mounts, or leaves nothing mounted. It keeps the JVM's signal handlers. {@code fuse_new} is no
     * alternative: by its name alone, dlsym finds an older function with other parameters.
     */
    @Nullable Pointer setup(
        int argumentCount,
        @In String[] arguments,
        @In FuseOperations operations,
        @size_t long operationsBytes,
        PointerByReference mountpoint,
        IntByReference multithreaded,
        @Nullable Pointer userData);

    /** Serves one request after another, until the file system is unmounted. */
    int loop(Pointer fuse);

    /** Says who made the request that this thread serves. */
    Pointer context();

    // The C library's, found through libfuse, which depends on it.

    int open(String path, int flags);

    int dup2(int from, int to);

    int close(int descriptor);
  }
}
