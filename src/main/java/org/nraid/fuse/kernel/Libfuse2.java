package org.nraid.fuse.kernel;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import jnr.ffi.Pointer;
import jnr.ffi.Struct;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.In;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.struct.FuseOperations;

/** libfuse 2.9, which takes jnr-fuse's table of operations as it is. It has no lseek. */
public record Libfuse2(Functions2 functions) implements Libfuse {

  /** With nopath, libfuse builds no path for a request on an open file. */
  private static final String OPTIONS = ",direct_io,use_ino,big_writes,nopath";

  private static final int HANDLE_OFFSET = 24;

  public static Optional<Libfuse> find() {
    return Libfuse.bind(Functions2.class, "libfuse.so.2").map(Libfuse2::new);
  }

  @Override
  public String version() {
    return "2";
  }

  @Override
  public Connection mount(Path point, String options, FuseOperations operations, Seek seeker)
      throws IOException {
    String[] arguments = {"nraid", "-f", "-s", "-o", options + OPTIONS, point.toString()};

    long fuse =
        functions.fuse_setup(
            arguments.length,
            arguments,
            operations,
            Struct.size(operations),
            new PointerByReference(),
            new IntByReference(),
            null);
    if (fuse == 0) {
      throw Libfuse.notMounted(point);
    }
    long session = functions.fuse_get_session(fuse);
    long channel = functions.fuse_session_next_chan(session, 0);
    return new Connection(
        functions.fuse_chan_fd(channel),
        message ->
            functions.fuse_session_process(session, message.address(), message.length(), channel));
  }

  @Override
  public Pointer context() {
    return functions.fuse_get_context();
  }

  @Override
  public int handleOffset() {
    return HANDLE_OFFSET;
  }

  /** Public because jnr-ffi implements it in a class loader of its own. */
  @IgnoreError
  public interface Functions2 {
    /**
     * Mounts, and keeps the JVM's signal handlers. {@code fuse_new} is no alternative: by its name
     * alone, dlsym finds an older function with other parameters.
     */
    long fuse_setup(
        int argumentCount,
        @In String[] arguments,
        @In FuseOperations operations,
        long operationsBytes,
        PointerByReference mountpoint,
        IntByReference multithreaded,
        @Nullable Pointer userData);

    long fuse_get_session(long fuse);

    long fuse_session_next_chan(long session, long previous);

    int fuse_chan_fd(long channel);

    void fuse_session_process(long session, long address, long length, long channel);

    Pointer fuse_get_context();
  }
}
