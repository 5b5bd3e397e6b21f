package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import jnr.ffi.LastError;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Platform;
import jnr.ffi.Runtime;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import org.nraid.disk.api.RefusedException;

/** The system calls behind a mount. The constants are the same on x86-64 and arm64. */
final class Native {
  static final int O_NONBLOCK = 0x800;
  static final int O_CLOEXEC = 0x80000;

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
      return new Native(LibraryLoader.create(Functions.class).failImmediately().load("libc.so.6"));
    } catch (UnsatisfiedLinkError e) {
      throw new RefusedException(
          "native code cannot be loaded; if the temporary folder is mounted noexec, name another"
              + " with NRAID_JAVA_OPTS=-Djava.io.tmpdir=FOLDER");
    }
  }

  Functions functions() {
    return functions;
  }

  /** The error of this thread's last call. */
  static int errno() {
    return LastError.getLastError(Runtime.getSystemRuntime());
  }

  /** Gives the result of a call, unless it says that the call failed. */
  long checked(String action, long result) throws IOException {
    if (result < 0) {
      throw new IOException("cannot " + action + ": " + functions.strerror(errno()));
    }
    return result;
  }

  /** Points standard output and error at the end of a file, also for libfuse and the JVM. */
  void redirectOutput(Path file) throws IOException {
    int descriptor = functions.open(file.toString(), O_WRONLY_APPEND);
    if (descriptor < 0) {
      throw new IOException("cannot write to " + file);
    }
    functions.dup3(descriptor, STDOUT, 0);
    functions.dup3(descriptor, STDERR, 0);
    functions.close(descriptor);
  }

  /** Public because jnr-ffi implements it in a class loader of its own. */
  public interface Functions {
    int open(String path, int flags);

    int pipe2(@Out int[] ends, int flags);

    int dup(int descriptor);

    int dup3(int from, int to, int flags);

    long read(int descriptor, long address, long count);

    long write(int descriptor, long address, long count);

    int close(int descriptor);

    int socket(int family, int type, int protocol);

    long sendto(
        int socket,
        @In byte[] message,
        long length,
        int flags,
        @In byte[] address,
        int addressLength);

    int getpagesize();

    String strerror(int errno);
  }
}
