package org.nraid.control.text;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Byte counts as people write them. */
public final class Sizes {
  private static final String PREFIXES = "KMGTPE";
  private static final Pattern SIZE =
      Pattern.compile(
          "(?<whole>\\d{1,30})\\h*B?"
              + "|(?<number>\\d{1,30}|\\d{0,30}\\.\\d{1,30})\\h*"
              + "(?i:(?<prefix>[KMGTPE])(?<tail>iB|i|B)?)");

  private Sizes() {}

  public static boolean isSize(String text) {
    return SIZE.matcher(text.strip()).matches();
  }

  /** Reads 64M and 64MiB as binary and 4TB as decimal. A fraction of a byte is rounded up. */
  public static long parse(String text) throws SyntaxException {
    Matcher size = SIZE.matcher(text.strip());
    if (!size.matches()) {
      throw new SyntaxException(Text.cite(text) + " is not a size; write it like 64M, 1.5T or 4TB");
    }
    try {
      return bytes(size).setScale(0, RoundingMode.UP).longValueExact();
    } catch (ArithmeticException e) {
      throw new SyntaxException(Text.cite(text) + " is too large; a size is less than 8 EiB");
    }
  }

  private static BigDecimal bytes(Matcher size) {
    if (size.group("whole") != null) {
      return new BigDecimal(size.group("whole"));
    }
    int base = "B".equalsIgnoreCase(size.group("tail")) ? 1000 : 1024;
    int power = PREFIXES.indexOf(size.group("prefix").toUpperCase(Locale.ROOT)) + 1;
    return new BigDecimal(size.group("number")).multiply(BigDecimal.valueOf(base).pow(power));
  }

  /** In binary units, to four digits: "500 MiB", "17.99 TiB". */
  public static String format(long bytes) {
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10;
    if (power == 0) {
      return bytes + " B";
    }
    BigDecimal unit = BigDecimal.valueOf(1L << (10 * power));
    BigDecimal count = BigDecimal.valueOf(bytes).divide(unit, new MathContext(4));
    return count.stripTrailingZeros().toPlainString() + " " + PREFIXES.charAt(power - 1) + "iB";
  }
}
