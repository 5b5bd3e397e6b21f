package org.nraid.fuse.kernel;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.Delegate;
import ru.serce.jnrfuse.struct.FuseContext;
import ru.serce.jnrfuse.struct.FuseOperations;

/**
 * All that differs between libfuse 2 and 3. jnr-fuse itself binds only libfuse 2's {@code
 * fuse_main}, which takes over the process's signals, and lets stuck requests use up its threads.
 */
public interface Libfuse {
  /**
   * A mounted file system.
   *
   * @param descriptor where the kernel's requests are read, and where libfuse writes the replies
   * @param dispatcher has libfuse serve one request on the calling thread, and reply
   */
  record Connection(int descriptor, Consumer<Message> dispatcher) {}

  /** The operation {@code lseek}, which gives an offset or a negated error number. */
  interface Seek {
    @Delegate
    long seek(Pointer path, long offset, int whence, Pointer info);
  }

  /** Binds a library, if it is installed. */
  static <T> Optional<T> bind(Class<T> functions, String file) {
    try {
      return Optional.of(LibraryLoader.create(functions).failImmediately().load(file));
    } catch (UnsatisfiedLinkError e) {
      return Optional.empty();
    }
  }

  static IOException notMounted(Path point) {
    return new IOException(
        "FUSE did not mount " + point + "; in a container, it needs CAP_SYS_ADMIN");
  }

  /** Such as "3.14.0". */
  String version();

  /** Mounts, or leaves nothing mounted. The options are those that both versions know. */
  Connection mount(Path point, String options, FuseOperations operations, Seek seeker)
      throws IOException;

  /** The {@code struct fuse_context} of the request that this thread serves. */
  Pointer context();

  /** The thread whose request this one serves, or 0 if that is in another namespace. */
  default long callerPid() {
    return FuseContext.of(context()).pid.get();
  }

  /** Where {@code struct fuse_file_info} has the handle. */
  int handleOffset();

  /** Marks a {@code struct fuse_file_info} so that writes need not take turns, if it can be. */
  default void allowParallelWrites(Pointer info) {}
}
