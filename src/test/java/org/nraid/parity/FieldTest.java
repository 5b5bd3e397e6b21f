package org.nraid.parity;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.fail;
import static org.nraid.parity.Field.multiply;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FieldTest {
  @Test
  void everyProductIsThatOfPolynomialsModulo0x11d() {
    for (int a = 0; a < 256; a++) {
      for (int b = 0; b < 256; b++) {
        assertEquals(longMultiplication(a, b), multiply(a, b));
      }
    }
  }

  @Test
  void multiplicationCommutesAssociatesAndDistributes() {
    for (int a = 0; a < 256; a++) {
      for (int b = 0; b < 256; b++) {
        assertEquals(multiply(a, b), multiply(b, a));
        for (int c = 0; c < 256; c++) {
          if (multiply(multiply(a, b), c) != multiply(a, multiply(b, c))
              || multiply(a, b ^ c) != (multiply(a, b) ^ multiply(a, c))) {
            fail("a law breaks for " + a + ", " + b + " and " + c);
          }
        }
      }
    }
  }

  @Test
  void oneIsNeutralAndEveryElementButZeroHasAnInverse() {
    for (int a = 1; a < 256; a++) {
      assertEquals(a, multiply(a, 1));
      assertEquals(1, multiply(a, Field.inverse(a)));
    }
    assertThrows(ArithmeticException.class, () -> Field.inverse(0));
  }

  @Test
  void thePowersOfTwoRunThroughEveryElementButZero() {
    assertEquals(1, Field.powerOfTwo(0));
    for (int exponent = 0; exponent < 512; exponent++) {
      assertEquals(multiply(2, Field.powerOfTwo(exponent)), Field.powerOfTwo(exponent + 1));
    }
    assertEquals(255, IntStream.range(0, 255).map(Field::powerOfTwo).distinct().count());
  }

  private static int longMultiplication(int a, int b) {
    int product = 0;
    for (int bit = 0; bit < 8; bit++) {
      product ^= (b >> bit & 1) * (a << bit);
    }
    for (int bit = 14; bit >= 8; bit--) {
      product ^= (product >> bit & 1) * (0x11d << (bit - 8));
    }
    return product;
  }
}
