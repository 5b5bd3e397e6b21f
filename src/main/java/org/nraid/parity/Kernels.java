package org.nraid.parity;

import java.util.Random;
import java.util.function.Supplier;
import org.nraid.memory.Bytes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Picks the kernel: ISA-L if it loads and agrees with plain Java. */
final class Kernels {
  static final String PROPERTY = "nraid.kernel";
  private static final Logger LOG = LoggerFactory.getLogger(Kernels.class);

  /** One length that the widest vectors cover exactly, and one that leaves a tail. */
  private static final int[] PROBE_BYTES = {256, 101};

  private static final int PROBE_SOURCES = 3;

  private Kernels() {}

  static Kernel choose(String preference, Supplier<IsalKernel.Functions> library) {
    Kernel plain = new JavaKernel();
    if (preference.equals("java")) {
      LOG.info("Parity kernel: {}, as {} asks", plain.name(), PROPERTY);
      return plain;
    }
    try {
      Kernel fast = new IsalKernel(library.get());
      if (agree(fast, plain)) {
        LOG.info("Parity kernel: {}", fast.name());
        return fast;
      }
      LOG.warn(
          "Parity kernel: {}, because {} gave wrong bytes", plain.name(), IsalKernel.LIBRARY_NAME);
    } catch (LinkageError e) {
      LOG.info("Parity kernel: {}; install libisal2 for a faster one", plain.name());
      LOG.debug("{} did not load", IsalKernel.LIBRARY_NAME, e);
    }
    return plain;
  }

  /** Whether two kernels give the same bytes on each of their paths. */
  private static boolean agree(Kernel one, Kernel other) {
    Random random = new Random(1);
    for (int length : PROBE_BYTES) {
      Bytes[] sources = noise(random, PROBE_SOURCES, length);
      for (int rowCount = 1; rowCount <= Kernel.MAX_PARITY_COUNT; rowCount++) {
        Matrix parities = Matrix.ofParities(rowCount, PROBE_SOURCES);
        Matrix any = new Matrix(rowCount, PROBE_SOURCES, (row, column) -> random.nextInt());
        if (!probe(one, parities, sources).sameAs(probe(other, parities, sources))
            || !probe(one, any, sources).sameAs(probe(other, any, sources))) {
          return false;
        }
      }
    }
    return true;
  }

  private static Bytes probe(Kernel kernel, Matrix matrix, Bytes[] sources) {
    int length = sources[0].length();
    Bytes result = Bytes.allocate(matrix.rowCount * length);
    Bytes[] targets = new Bytes[matrix.rowCount];
    for (int row = 0; row < targets.length; row++) {
      targets[row] = result.slice(row * length, length);
    }
    kernel.prepare(matrix).apply(sources, targets);
    kernel.accumulate(Field.SIZE - 1, sources[0], targets[0]);
    return result;
  }

  private static Bytes[] noise(Random random, int count, int length) {
    Bytes[] buffers = new Bytes[count];
    byte[] content = new byte[length];
    for (int i = 0; i < count; i++) {
      random.nextBytes(content);
      buffers[i] = Bytes.of(content);
    }
    return buffers;
  }
}
