package org.nraid.fuse.kernel;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import jnr.ffi.BaseStruct;
import jnr.ffi.Pointer;
import jnr.ffi.Runtime;
import jnr.ffi.Struct;
import jnr.ffi.annotations.Delegate;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.In;
import org.nraid.fuse.os.Account;
import org.nraid.fuse.os.Programs;
import org.nraid.memory.Bytes;
import ru.serce.jnrfuse.struct.FuseOperations;

/**
 * libfuse 3. It gets the callbacks of jnr-fuse's table in another order. Some have gained a last
 * parameter, which a callback is free to ignore.
 *
 * <p>Of what is used here, two things differ between the headers of 3.1 to 3.18: the bit of {@code
 * parallel_direct_writes}, and the place of {@code nullpath_ok}.
 */
public final class Libfuse3 implements Libfuse {

  // In struct fuse_operations.
  private static final int INIT_SLOT = 27;
  private static final int LSEEK_SLOT = 41;
  private static final int SLOT_COUNT_WITHOUT_LSEEK = 40;
  private static final int FIRST_MINOR_WITH_LSEEK = 8;

  // In struct fuse_file_info.
  private static final int BITS_OFFSET = 4;
  private static final int HANDLE_OFFSET = 16;

  // In struct fuse_config.
  private static final int USE_INO_OFFSET = 64;
  private static final int DIRECT_IO_OFFSET = 72;
  private static final int NULLPATH_OK_OFFSET = 96;

  private final Functions3 functions;
  private final int minor;

  /** A field, because jnr-ffi frees a callback once its Java side is collected. */
  private final Init init = this::configure;

  private Libfuse3(Functions3 functions) {
    this.functions = functions;
    minor = Integer.parseInt(functions.fuse_pkgversion().split("\\D", -1)[1]);
  }

  /** The library alone does not let an ordinary user mount. */
  public static Optional<Libfuse> find() {
    if (!Account.current().isRoot() && Programs.find("fusermount3").isEmpty()) {
      return Optional.empty();
    }
    return Stream.of("libfuse3.so.4", "libfuse3.so.3")
        .flatMap(file -> Libfuse.bind(Functions3.class, file).stream())
        .findFirst()
        .map(Libfuse3::new);
  }

  @Override
  public String version() {
    return functions.fuse_pkgversion();
  }

  @Override
  public Connection mount(Path point, String options, FuseOperations operations, Seek seeker)
      throws IOException {
    long fuse = create(options, table(operations, seeker));
    if (fuse == 0 || functions.fuse_mount(fuse, (point + "\0").getBytes(UTF_8)) != 0) {
      throw Libfuse.notMounted(point);
    }
    long session = functions.fuse_get_session(fuse);
    return new Connection(
        functions.fuse_session_fd(session),
        message ->
            functions.fuse_session_process_buf(
                session, new long[] {message.length(), 0, message.address(), 0, 0, 0}));
  }

  private long create(String options, long[] table) {
    String program = "nraid\0";
    Bytes words = Bytes.of((program + "-o" + options + "\0").getBytes(UTF_8));
    Bytes vector = Bytes.allocate(3 * Long.BYTES);
    vector.buffer().putLong(words.address()).putLong(words.address() + program.length());
    // A table that is longer than the library's own gets a warning.
    long slotCount = minor < FIRST_MINOR_WITH_LSEEK ? SLOT_COUNT_WITHOUT_LSEEK : table.length;
    try {
      return functions.fuse_new_30(
          new long[] {2, vector.address(), 0}, table, slotCount * Long.BYTES, 0);
    } finally {
      Reference.reachabilityFence(words);
      Reference.reachabilityFence(vector);
    }
  }

  private long[] table(FuseOperations from, Seek seeker) {
    Map<Integer, BaseStruct.Func<?>> slots =
        Map.ofEntries(
            Map.entry(0, from.fgetattr),
            Map.entry(2, from.mknod),
            Map.entry(4, from.unlink),
            Map.entry(11, from.truncate),
            Map.entry(12, from.open),
            Map.entry(13, from.read),
            Map.entry(14, from.write),
            Map.entry(15, from.statfs),
            Map.entry(16, from.flush),
            Map.entry(17, from.release),
            Map.entry(18, from.fsync),
            Map.entry(24, from.readdir),
            Map.entry(39, from.fallocate));
    long[] table = new long[LSEEK_SLOT + 1];
    slots.forEach((slot, field) -> table[slot] = Struct.getMemory(from).getAddress(field.offset()));
    table[INIT_SLOT] = address(Init.class, init);
    table[LSEEK_SLOT] = address(Seek.class, seeker);
    return table;
  }

  private static <T> long address(Class<T> type, T callback) {
    return Runtime.getSystemRuntime()
        .getClosureManager()
        .getClosurePointer(type, callback)
        .address();
  }

  /** Sets what libfuse 2 takes as options. */
  private long configure(Pointer connection, Pointer config) {
    config.putInt(USE_INO_OFFSET, 1);
    config.putInt(DIRECT_IO_OFFSET, 1);
    // From 3.11 to 3.16, a field that was inserted before it pushes it back.
    config.putInt(NULLPATH_OK_OFFSET + (minor >= 11 && minor <= 16 ? Long.BYTES : 0), 1);
    return 0;
  }

  @Override
  public Pointer context() {
    return functions.fuse_get_context();
  }

  @Override
  public int handleOffset() {
    return HANDLE_OFFSET;
  }

  /** 3.15 has the flag among the older ones, and 3.17 moved it behind them. */
  @Override
  public void allowParallelWrites(Pointer info) {
    if (minor >= 15) {
      info.putInt(BITS_OFFSET, info.getInt(BITS_OFFSET) | (1 << (minor >= 17 ? 8 : 3)));
    }
  }

  // These are public because jnr-ffi reaches them from a class loader of its own.

  /** The operation {@code init}. */
  public interface Init {
    @Delegate
    long init(Pointer connection, Pointer config);
  }

  /** Each {@code long[]} stands for a struct whose fields take eight bytes each. */
  @IgnoreError
  public interface Functions3 {
    String fuse_pkgversion();

    /**
     * The arguments are a {@code struct fuse_args}: count, vector, and 0 for "not yours". Of its
     * names, only {@code fuse_new_30} is found in every version.
     */
    long fuse_new_30(
        @In long[] arguments, @In long[] operations, long operationsBytes, long userData);

    int fuse_mount(long fuse, @In byte[] point);

    long fuse_get_session(long fuse);

    int fuse_session_fd(long session);

    /** The buffer is a {@code struct fuse_buf}: size, flags, memory, and three unused fields. */
    void fuse_session_process_buf(long session, @In long[] buffer);

    Pointer fuse_get_context();
  }
}
