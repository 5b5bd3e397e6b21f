package org.nraid.parity;

/** The textbook kernel, one table look-up for each byte: the tests' oracle and a speed baseline. */
final class ByteTables {
  private static final byte[][] PRODUCTS = new byte[Field.SIZE][Field.SIZE];

  static {
    for (int a = 0; a < Field.SIZE; a++) {
      for (int b = 0; b < Field.SIZE; b++) {
        PRODUCTS[a][b] = (byte) Field.multiply(a, b);
      }
    }
  }

  private ByteTables() {}

  static void multiply(Matrix matrix, byte[][] sources, byte[][] targets) {
    for (int row = 0; row < targets.length; row++) {
      set(matrix.get(row, 0), sources[0], targets[row]);
      for (int column = 1; column < sources.length; column++) {
        accumulate(matrix.get(row, column), sources[column], targets[row]);
      }
    }
  }

  static void accumulate(int weight, byte[] source, byte[] target) {
    byte[] products = PRODUCTS[weight];
    for (int i = 0; i < source.length; i++) {
      target[i] ^= products[source[i] & 0xff];
    }
  }

  private static void set(int weight, byte[] source, byte[] target) {
    byte[] products = PRODUCTS[weight];
    for (int i = 0; i < source.length; i++) {
      target[i] = products[source[i] & 0xff];
    }
  }
}
