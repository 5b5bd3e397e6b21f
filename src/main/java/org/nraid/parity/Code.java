package org.nraid.parity;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.nraid.memory.Bytes;

/**
 * The code with k data columns and m parity columns, of which any k give all the others.
 *
 * <p>Parity i gives data j the weight (2^i)^j, so the first two are Linux RAID 6's P and Q. To
 * solve for lost data, the weights that the surviving parities give the lost columns must form an
 * invertible matrix. With x = 2^j, which differs for each j below 255, its rows are taken from 1, x
 * and x^2. Neighbouring rows are a scaled Vandermonde matrix, and the rows 1 and x^2 have the
 * determinant (x + y)^2, which is not zero either. A fourth row would break this, so only a mirror,
 * whose weights are all 1, has more than three parities.
 *
 * <p>The buffers of one call have one length, and any alignment. A buffer that is written overlaps
 * no other. Any number of threads may share a code.
 */
public final class Code {
  private static final int MAX_COPY_COUNT = 127;
  private static final Kernel KERNEL =
      Kernels.choose(
          System.getProperty(Kernels.PROPERTY, ""), () -> IsalKernel.load(IsalKernel.LIBRARY_NAME));
  private static final Map<Integer, Code> CODES = new ConcurrentHashMap<>();

  private final int dataCount;
  private final int parityCount;
  private final Kernel kernel;
  private final Matrix weights;
  private final Kernel.Product encoder;
  private final Decoders decoders;

  Code(int dataCount, int parityCount, Kernel kernel) {
    this.dataCount = dataCount;
    this.parityCount = parityCount;
    this.kernel = kernel;
    weights = Matrix.ofParities(parityCount, dataCount);
    encoder = kernel.prepare(weights);
    decoders = new Decoders(weights, kernel);
  }

  /** The code for 1 to 128 data columns and 0 to 3 parities, or one column and up to 127 copies. */
  public static Code of(int dataCount, int parityCount) {

    if (dataCount < 1
        || dataCount > Kernel.MAX_DATA_COUNT
        || parityCount < 0
        || parityCount > (dataCount == 1 ? MAX_COPY_COUNT : Kernel.MAX_PARITY_COUNT)) {
      throw new IllegalArgumentException(
          "no code has " + dataCount + " data and " + parityCount + " parity columns");
    }
    return CODES.computeIfAbsent(
        dataCount * (MAX_COPY_COUNT + 1) + parityCount,
        shape -> new Code(dataCount, parityCount, KERNEL));
  }

  /** "ISA-L" or "Java". The system property {@code nraid.kernel=java} forces the latter. */
  public static String kernelName() {
    return KERNEL.name();
  }

  public int dataCount() {
    return dataCount;
  }

  public int parityCount() {
    return parityCount;
  }

  /** Computes all parities. */
  public void encode(Bytes[] data, Bytes[] parity) {
    checkBuffers(data, parity, parityCount);
    if (parityCount > 0) {
      encoder.apply(data, parity);
    }
  }

  /**
   * Computes any columns from k others, given in any order. Columns 0 to k - 1 are the data, and
   * the parities follow.
   */
  public void decode(int[] sourceColumns, Bytes[] sources, int[] wantedColumns, Bytes[] wanted) {
    checkBuffers(sources, wanted, wantedColumns.length);
    if (wanted.length > 0) {
      decoders.get(sourceColumns, wantedColumns).apply(sources, wanted);
    }
  }

  /** Adds one data column's share to one parity. Adding it again takes it out. */
  public void accumulate(int dataIndex, Bytes data, int parityIndex, Bytes parity) {
    Objects.checkIndex(dataIndex, dataCount);
    Objects.checkIndex(parityIndex, parityCount);
    checkLength(parity, data.length());
    kernel.accumulate(weights.get(parityIndex, dataIndex), data, parity);
  }

  /** Native code checks no bounds, so a miscount here would write over other memory. */
  private void checkBuffers(Bytes[] sources, Bytes[] targets, int targetCount) {
    if (sources.length != dataCount || targets.length != targetCount) {
      throw new IllegalArgumentException(
          "expected %d sources and %d targets, not %d and %d"
              .formatted(dataCount, targetCount, sources.length, targets.length));
    }
    int length = sources[0].length();
    for (Bytes source : sources) {
      checkLength(source, length);
    }
    for (Bytes target : targets) {
      checkLength(target, length);
    }
  }

  private static void checkLength(Bytes buffer, int length) {
    if (buffer.length() != length) {
      throw new IllegalArgumentException(
          "a buffer of " + buffer.length() + " bytes among ones of " + length);
    }
  }
}
