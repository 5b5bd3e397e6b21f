package org.nraid.parity;

import static java.nio.IntBuffer.wrap;

import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * One code's prepared decoding matrices, so that a degraded read inverts nothing. A set of lost
 * disks needs only a few for each rotation of the parity; a cache that fills up starts afresh.
 */
final class Decoders {
  /** With ISA-L's 32 bytes a cell, this is 1 MiB. */
  static final int MAX_CELL_COUNT = 32 << 10;

  private final Matrix weights;
  private final Kernel kernel;
  private final Map<Pattern, Kernel.Product> products = new ConcurrentHashMap<>();
  private int cellCount;

  Decoders(Matrix weights, Kernel kernel) {
    this.weights = weights;
    this.kernel = kernel;
  }

  Kernel.Product get(int[] sourceColumns, int[] wantedColumns) {
    Kernel.Product product = products.get(new Pattern(wrap(sourceColumns), wrap(wantedColumns)));
    return product != null ? product : add(sourceColumns.clone(), wantedColumns.clone());
  }

  private synchronized Kernel.Product add(int[] sourceColumns, int[] wantedColumns) {
    Matrix matrix = matrix(sourceColumns, wantedColumns);
    Kernel.Product product = kernel.prepare(matrix);
    int addedCells = matrix.rowCount * matrix.columnCount;
    if (cellCount + addedCells > MAX_CELL_COUNT) {
      products.clear();
      cellCount = 0;
    }
    cellCount += addedCells;
    products.put(new Pattern(wrap(sourceColumns), wrap(wantedColumns)), product);
    return product;
  }

  /** The matrix that gives the wanted columns from the sources. */
  Matrix matrix(int[] sourceColumns, int[] wantedColumns) {
    if (sourceColumns.length != weights.columnCount) {
      throw new IllegalArgumentException(
          "expected " + weights.columnCount + " sources, not " + sourceColumns.length);
    }
    // sources = S * data and wanted = W * data, so wanted = W * S^-1 * sources.
    return fromData(wantedColumns).times(fromData(sourceColumns).inverse());
  }

  /** The matrix that gives these columns from the data. */
  private Matrix fromData(int[] columns) {
    int dataCount = weights.columnCount;
    boolean[] seen = new boolean[dataCount + weights.rowCount];
    for (int column : columns) {
      if (column < 0 || column >= seen.length || seen[column]) {
        throw new IllegalArgumentException(
            "expected distinct columns below " + seen.length + ", not " + Arrays.toString(columns));
      }
      seen[column] = true;
    }
    return new Matrix(columns.length, dataCount, (row, data) -> weight(columns[row], data));
  }

  private int weight(int column, int dataIndex) {
    if (column >= weights.columnCount) {
      return weights.get(column - weights.columnCount, dataIndex);
    }
    return column == dataIndex ? 1 : 0;
  }

  /** Buffers, since arrays would be compared by identity. */
  private record Pattern(IntBuffer sources, IntBuffer wanted) {}
}
