package org.nraid.parity;

/**
 * GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, the field of Linux RAID 6 and of ISA-L.
 *
 * <p>A byte is a polynomial with one bit per coefficient, so addition is XOR. The powers of 2, the
 * polynomial x, run through all 255 other elements than zero, so a product is a sum of logarithms.
 */
final class Field {
  static final int SIZE = 256;
  static final int POLYNOMIAL = 0x11d;

  private static final int ORDER = SIZE - 1;
  private static final int[] POWERS = new int[ORDER];
  private static final int[] LOGARITHMS = new int[SIZE];

  static {
    int element = 1;
    for (int exponent = 0; exponent < ORDER; exponent++) {
      POWERS[exponent] = element;
      LOGARITHMS[element] = exponent;
      element <<= 1;
      if (element >= SIZE) {
        element ^= POLYNOMIAL;
      }
    }
  }

  private Field() {}

  static int powerOfTwo(int exponent) {
    return POWERS[exponent % ORDER];
  }

  static int multiply(int a, int b) {
    return a == 0 || b == 0 ? 0 : powerOfTwo(LOGARITHMS[a] + LOGARITHMS[b]);
  }

  static int inverse(int a) {
    if (a == 0) {
      throw new ArithmeticException("zero has no inverse");
    }
    return powerOfTwo(ORDER - LOGARITHMS[a]);
  }
}
