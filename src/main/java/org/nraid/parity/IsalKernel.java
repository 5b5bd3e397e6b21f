package org.nraid.parity;

import java.lang.ref.Reference;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Memory;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.IgnoreError;
import org.nraid.memory.Bytes;

/** The kernel that calls ISA-L, which picks the widest vector instructions of the processor. */
final class IsalKernel implements Kernel {
  /** With the version, since the runtime package has no plain {@code libisal.so} link. */
  static final String LIBRARY_NAME = "libisal.so.2";

  private static final int TABLE_BYTES = 32;
  private static final int PQ_ALIGNMENT = 32;
  private static final int POINTERS_BYTES = 2 * (MAX_DATA_COUNT + MAX_PARITY_COUNT) * Long.BYTES;

  /** Each thread's C array of buffer addresses, with room for every column as source and target. */
  private static final ThreadLocal<Pointer> POINTERS =
      ThreadLocal.withInitial(
          () -> Memory.allocateDirect(jnr.ffi.Runtime.getSystemRuntime(), POINTERS_BYTES));

  private final Functions isal;

  /** The table of each single weight, in order. */
  private final Bytes weightTables = Bytes.allocate(Field.SIZE * TABLE_BYTES);

  IsalKernel(Functions isal) {
    this.isal = isal;
    Bytes weights = Bytes.of(new Matrix(1, Field.SIZE, (row, column) -> column).toArray());
    for (int weight = 0; weight < Field.SIZE; weight++) {
      expand(weights.slice(weight, 1), 1, weightTables.slice(weight * TABLE_BYTES, TABLE_BYTES));
    }
  }

  /** Throws {@link UnsatisfiedLinkError} where the library is missing. */
  static Functions load(String libraryName) {
    if (jnr.ffi.Platform.getNativePlatform().is32Bit()) {
      throw new UnsatisfiedLinkError("the binding passes 64-bit addresses");
    }
    return LibraryLoader.create(Functions.class).failImmediately().load(libraryName);
  }

  private void expand(Bytes cells, int columnCount, Bytes tables) {
    try {
      isal.ec_init_tables(
          columnCount, cells.length() / columnCount, cells.address(), tables.address());
    } finally {
      Reference.reachabilityFence(cells);
      Reference.reachabilityFence(tables);
    }
  }

  @Override
  public String name() {
    return "ISA-L";
  }

  @Override
  public Product prepare(Matrix matrix) {
    Bytes cells = Bytes.of(matrix.toArray());
    Bytes tables = Bytes.allocate(cells.length() * TABLE_BYTES);
    expand(cells, matrix.columnCount, tables);
    if (matrix.rowCount == 2 && matrix.columnCount >= 2 && matrix.isParities()) {
      return (sources, targets) -> {
        if (!generatePq(sources, targets)) {
          multiply(tables, sources, targets);
        }
      };
    }
    return (sources, targets) -> multiply(tables, sources, targets);
  }

  /** The faster way to P and Q, which needs no tables. Returns whether it applied. */
  private boolean generatePq(Bytes[] data, Bytes[] parity) {
    int length = data[0].length();
    Pointer pointers = POINTERS.get();
    long bits = length | put(pointers, 0, data) | put(pointers, data.length, parity);
    try {
      return bits % PQ_ALIGNMENT == 0
          && isal.pq_gen(data.length + parity.length, length, pointers.address()) == 0;
    } finally {
      Reference.reachabilityFence(data);
      Reference.reachabilityFence(parity);
    }
  }

  private void multiply(Bytes tables, Bytes[] sources, Bytes[] targets) {
    Pointer pointers = POINTERS.get();
    put(pointers, 0, sources);
    put(pointers, sources.length, targets);
    try {
      isal.ec_encode_data(
          sources[0].length(),
          sources.length,
          targets.length,
          tables.address(),
          pointers,
          pointers.address() + (long) sources.length * Long.BYTES);
    } finally {
      Reference.reachabilityFence(tables);
      Reference.reachabilityFence(sources);
      Reference.reachabilityFence(targets);
    }
  }

  @Override
  public void accumulate(int weight, Bytes source, Bytes target) {
    Pointer pointers = POINTERS.get();
    pointers.putLongLong(0, target.address());
    long table = weightTables.address() + (long) weight * TABLE_BYTES;
    try {
      isal.ec_encode_data_update(
          source.length(), 1, 1, 0, table, source.address(), pointers.address());
    } finally {
      Reference.reachabilityFence(weightTables);
      Reference.reachabilityFence(source);
      Reference.reachabilityFence(target);
    }
  }

  /** Stores the buffers' addresses from a slot on, and returns the bits that any of them has. */
  private static long put(Pointer pointers, int firstSlot, Bytes[] buffers) {
    long bits = 0;
    for (int i = 0; i < buffers.length; i++) {
      long address = buffers[i].address();
      pointers.putLongLong((long) (firstSlot + i) * Long.BYTES, address);
      bits |= address;
    }
    return bits;
  }

  /**
   * Public because jnr-ffi implements it in a class loader of its own. Addresses are plain longs,
   * which leaves it nothing to convert.
   */
  @IgnoreError
  public interface Functions {
    /** Expands a matrix into at most 32 bytes a cell, in a form that depends on the processor. */
    void ec_init_tables(int sourceCount, int targetCount, long cells, long tables);

    /**
     * Takes any length and alignment. One parameter must be a {@link Pointer}: for six plain
     * numbers jnr-ffi 2.3.7 makes an x86-64 stub that passes garbage as the sixth.
     */
    void ec_encode_data(
        int length, int sourceCount, int targetCount, long tables, Pointer sources, long targets);

    /** Takes any length and alignment. */
    void ec_encode_data_update(
        int length,
        int sourceCount,
        int targetCount,
        int sourceIndex,
        long tables,
        long source,
        long targets);

    /**
     * Fills the last two of four or more buffers with P and Q, and returns 0. The length and the
     * addresses must be multiples of 32: other addresses crash the process on some processors.
     */
    int pq_gen(int bufferCount, int length, long buffers);
  }
}
