package org.nraid.parity;

import java.util.Arrays;
import java.util.function.IntBinaryOperator;

/** An immutable matrix over the {@link Field}: a row per target, a column per source. */
final class Matrix {
  final int rowCount;
  final int columnCount;
  private final byte[] cells;

  /** A matrix whose cells are a function of their row and column. */
  Matrix(int rowCount, int columnCount, IntBinaryOperator cell) {
    this.rowCount = rowCount;
    this.columnCount = columnCount;
    cells = new byte[rowCount * columnCount];
    for (int i = 0; i < cells.length; i++) {
      cells[i] = (byte) cell.applyAsInt(i / columnCount, i % columnCount);
    }
  }

  /** The weights of P, Q and R: parity i gives data j the weight (2^i)^j. */
  static Matrix ofParities(int parityCount, int dataCount) {
    return new Matrix(parityCount, dataCount, (row, column) -> Field.powerOfTwo(row * column));
  }

  int get(int row, int column) {
    return Byte.toUnsignedInt(cells[row * columnCount + column]);
  }

  /** The cells, row after row. */
  byte[] toArray() {
    return cells.clone();
  }

  /** Whether this is {@link #ofParities}, for which the kernels have faster ways. */
  boolean isParities() {
    return Arrays.equals(cells, ofParities(rowCount, columnCount).cells);
  }

  Matrix times(Matrix right) {
    return new Matrix(
        rowCount,
        right.columnCount,
        (row, column) -> {
          int sum = 0;
          for (int i = 0; i < columnCount; i++) {
            sum ^= Field.multiply(get(row, i), right.get(i, column));
          }
          return sum;
        });
  }

  /** Gauss-Jordan: the row steps that turn this into the identity turn that into the inverse. */
  Matrix inverse() {
    int size = rowCount;
    int[][] rows = new int[size][2 * size];
    for (int row = 0; row < size; row++) {
      for (int column = 0; column < size; column++) {
        rows[row][column] = get(row, column);
      }
      rows[row][size + row] = 1;
    }
    for (int pivot = 0; pivot < size; pivot++) {
      makePivotOne(rows, pivot);
      for (int row = 0; row < size; row++) {
        if (row != pivot && rows[row][pivot] != 0) {
          addMultiple(rows[row], rows[row][pivot], rows[pivot]);
        }
      }
    }
    return new Matrix(size, size, (row, column) -> rows[row][size + column]);
  }

  private static void makePivotOne(int[][] rows, int pivot) {
    for (int row = pivot; row < rows.length; row++) {
      if (rows[row][pivot] != 0) {
        int[] scaled = new int[rows[row].length];
        addMultiple(scaled, Field.inverse(rows[row][pivot]), rows[row]);
        rows[row] = rows[pivot];
        rows[pivot] = scaled;
        return;
      }
    }
    throw new ArithmeticException("the matrix is singular");
  }

  private static void addMultiple(int[] target, int factor, int[] source) {
    for (int i = 0; i < target.length; i++) {
      target[i] ^= Field.multiply(factor, source[i]);
    }
  }
}
