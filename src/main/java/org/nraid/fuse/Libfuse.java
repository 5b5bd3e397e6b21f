package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import org.nraid.disk.api.RefusedException;
import ru.serce.jnrfuse.struct.FuseContext;

/**
 * All that differs between libfuse 2 and 3. jnr-fuse itself binds only libfuse 2's {@code
 * fuse_main}, which takes over the process's signals, and lets stuck requests use up its threads.
 */
sealed interface Libfuse permits Libfuse2, Libfuse3 {
  /**
   * A mounted file system.
   *
   * @param descriptor where the kernel's requests are read, and where libfuse writes the replies
   * @param dispatcher has libfuse serve one request on the calling thread, and reply
   */
  record Connection(int descriptor, Consumer<Message> dispatcher) {}

  /** The version that the property nraid.libfuse names, or else the newest that can be used. */
  static Libfuse load(Account account) throws RefusedException {
    String wanted = System.getProperty("nraid.libfuse", "");
    return switch (wanted) {
      case "2" -> Libfuse2.find().orElseThrow(() -> missing(" 2", "libfuse2 (or libfuse2t64)"));
      case "3" -> Libfuse3.find(account).orElseThrow(() -> missing(" 3", "fuse3"));
      case "" -> Libfuse3.find(account).or(Libfuse2::find).orElseThrow(() -> missing("", "fuse3"));
      default -> throw new RefusedException("nraid.libfuse is 2 or 3, not '" + wanted + "'");
    };
  }

  private static RefusedException missing(String version, String name) {
    return new RefusedException(
        "libfuse" + version + " is missing; install it: apt-get install " + name);
  }

  /** Binds a library, if it is installed. The map gives the C name of each method. */
  static <T> Optional<T> bind(Class<T> functions, Map<String, String> symbols, String file) {
    try {
      LibraryLoader<T> loader = LibraryLoader.create(functions);
      symbols.forEach(loader::map);
      return Optional.of(loader.failImmediately().load(file));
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
  Connection mount(Path point, String options, Callbacks callbacks) throws IOException;

  /** The {@code struct fuse_context} of the request that this thread serves. */
  Pointer context();

  /** The thread whose request this one serves, or 0 if that is in another namespace. */
  default long callerPid() {
    return FuseContext.of(context()).pid.get();
  }

  /** Where {@code struct fuse_file_info} has the handle. */
  int handleOffset();

  /** Marks a {@code struct fuse_file_info} so that writes need not take turns, if it can be. */
  void allowParallelWrites(Pointer info);
}
