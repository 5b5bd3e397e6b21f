package org.nraid.parity;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jnr.ffi.Pointer;
import org.nraid.memory.Bytes;

/** The kernel that calls ISA-L, which picks the widest vector instructions of the processor. */
final class IsalKernel implements Kernel {
  private static final int TABLE_BYTES = 32;
  private static final ThreadLocal<Pointers> POINTERS = ThreadLocal.withInitial(Pointers::new);

  private final Isal.Functions isal;

  /** The table of each single weight, in order. */
  private final Bytes weightTables = Bytes.allocate(Field.SIZE * TABLE_BYTES);

  IsalKernel(Isal.Functions isal) {
    this.isal = isal;
    Bytes weights = Bytes.of(new Matrix(1, Field.SIZE, (row, column) -> column).toArray());
    for (int weight = 0; weight < Field.SIZE; weight++) {
      isal.initTables(1, 1, weights.address() + weight, tableAddress(weight));
    }
    Reference.reachabilityFence(weights);
  }

  @Override
  public String name() {
    return "ISA-L";
  }

  @Override
  public Product prepare(Matrix matrix) {
    Bytes cells = Bytes.of(matrix.toArray());
    Bytes tables = Bytes.allocate(cells.length() * TABLE_BYTES);
    isal.initTables(matrix.columnCount(), matrix.rowCount(), cells.address(), tables.address());
    Reference.reachabilityFence(cells);
    return (sources, targets) -> multiply(tables, sources, targets);
  }

  private void multiply(Bytes tables, Bytes[] sources, Bytes[] targets) {
    Pointers pointers = POINTERS.get();
    pointers.put(0, sources);
    isal.multiply(
        sources[0].length(),
        sources.length,
        targets.length,
        tables.address(),
        pointers.first,
        pointers.put(sources.length, targets));
    Reference.reachabilityFence(tables);
    Reference.reachabilityFence(sources);
    Reference.reachabilityFence(targets);
  }

  @Override
  public void accumulate(int weight, Bytes source, Bytes target) {
    long targets = POINTERS.get().put(0, target);
    isal.accumulate(source.length(), 1, 1, 0, tableAddress(weight), source.address(), targets);
    Reference.reachabilityFence(this);
    Reference.reachabilityFence(source);
    Reference.reachabilityFence(target);
  }

  private long tableAddress(int weight) {
    return weightTables.address() + (long) weight * TABLE_BYTES;
  }

  /** One thread's C array of buffer addresses. */
  private static final class Pointers {
    private final Bytes memory = Bytes.allocate(2 * Code.MAX_COLUMN_COUNT * Long.BYTES);
    private final ByteBuffer slots = memory.buffer().order(ByteOrder.nativeOrder());
    final Pointer first = Pointer.wrap(jnr.ffi.Runtime.getSystemRuntime(), memory.address());

    /** Stores the buffers' addresses from a slot on, and returns the address of that slot. */
    long put(int firstSlot, Bytes... buffers) {
      for (int i = 0; i < buffers.length; i++) {
        slots.putLong((firstSlot + i) * Long.BYTES, buffers[i].address());
      }
      return memory.address() + (long) firstSlot * Long.BYTES;
    }
  }
}
