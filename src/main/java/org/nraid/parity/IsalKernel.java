package org.nraid.parity;

import java.lang.ref.Reference;
import jnr.ffi.Memory;
import jnr.ffi.Pointer;
import org.nraid.memory.Bytes;

/** The kernel that calls ISA-L, which picks the widest vector instructions of the processor. */
final class IsalKernel implements Kernel {
  private static final int TABLE_BYTES = 32;
  private static final int PQ_ALIGNMENT = 32;
  private static final int POINTERS_BYTES = 2 * Code.MAX_COLUMN_COUNT * Long.BYTES;

  /** Each thread's C array of buffer addresses, with room for every column as source and target. */
  private static final ThreadLocal<Pointer> POINTERS =
      ThreadLocal.withInitial(
          () -> Memory.allocateDirect(jnr.ffi.Runtime.getSystemRuntime(), POINTERS_BYTES));

  private final Isal.Functions isal;

  /** The table of each single weight, in order. */
  private final Bytes weightTables = Bytes.allocate(Field.SIZE * TABLE_BYTES);

  IsalKernel(Isal.Functions isal) {
    this.isal = isal;
    Bytes weights = Bytes.of(new Matrix(1, Field.SIZE, (row, column) -> column).toArray());
    for (int weight = 0; weight < Field.SIZE; weight++) {
      expand(weights.slice(weight, 1), 1, weightTables.slice(weight * TABLE_BYTES, TABLE_BYTES));
    }
  }

  private void expand(Bytes cells, int columnCount, Bytes tables) {
    try {
      isal.initTables(columnCount, cells.length() / columnCount, cells.address(), tables.address());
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
    expand(cells, matrix.columnCount(), tables);
    if (matrix.rowCount() == 2 && matrix.columnCount() >= 2 && matrix.isParities()) {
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
          && isal.generatePq(data.length + parity.length, length, pointers.address()) == 0;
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
      isal.multiply(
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
      isal.accumulate(source.length(), 1, 1, 0, table, source.address(), pointers.address());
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
}
