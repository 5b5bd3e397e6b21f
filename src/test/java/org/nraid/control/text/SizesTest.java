package org.nraid.control.text;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SizesTest {
  @ParameterizedTest
  @CsvSource({
    "0, 0",
    "512B, 512",
    "64M, 67108864",
    "64m, 67108864",
    "64MiB, 67108864",
    "1kB, 1000",
    "4TB, 4000000000000",
    "' 4 TB ', 4000000000000",
    "1.5T, 1649267441664",
    ".5K, 512",
    "0.0001K, 1",
    "9223372036854775807, 9223372036854775807"
  })
  void aSizeIsBinaryUnlessItEndsInAPlainB(String text, long bytes) throws Exception {
    assertEquals(bytes, Sizes.parse(text));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "M", "-1M", "1.5", "1,5G", "1e6", "0x10", "1X", "1MM", "512b", "٣M"})
  void whatIsNoSizeIsRefusedByName(String text) {
    assertFalse(Sizes.isSize(text));
    String message = assertThrows(SyntaxException.class, () -> Sizes.parse(text)).getMessage();
    assertTrue(message.startsWith("'" + text + "' is not a size"), message);
  }

  @Test
  void aSizePastALongDoesNotWrapAround() {
    String message = assertThrows(SyntaxException.class, () -> Sizes.parse("8E")).getMessage();
    assertTrue(message.contains("too large"), message);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0 B",
    "1023, 1023 B",
    "1024, 1 KiB",
    "524288000, 500 MiB",
    "4000000000000, 3.638 TiB"
  })
  void aSizeIsShownToFourDigits(long bytes, String text) {
    assertEquals(text, Sizes.format(bytes));
  }
}
