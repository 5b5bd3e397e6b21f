package org.nraid.sim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Writer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.Band;
import org.nraid.layout.Layout;
import org.nraid.layout.rule.Scheme;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.stripe.StripeIo;

/** Draws what the disks hold, a column for each disk and a line for each stripe of one row. */
record BlockTable(Layout layout, CountingDisks disks) {
  private static final int MIN_CELL_WIDTH = 15;
  private static final String NO_ROLE = "  ";
  private static final String LOST = "--LOST--";

  /** What stands for the sum in P and in Q. */
  private static final List<String> OPERATORS = List.of("+", "*");

  private record Cell(String text, String role) {
    int width() {
      return text.codePointCount(0, text.length());
    }
  }

  /** Reads the disks twice, to find the widest cell first, and so holds one line at a time. */
  void print(Writer out) throws IOException {
    int width = widestCell();
    Cell[] heads = new Cell[layout.diskCount()];
    Arrays.setAll(heads, slot -> new Cell("Disk " + slot, NO_ROLE));
    String headLine = line(heads, width);
    String rule = "-".repeat(headLine.length() - 1) + "\n";
    out.write(rule + headLine + rule);
    for (Band band : layout.bands()) {
      for (long index = band.firstStripe(); index < band.endStripe(); index++) {
        out.write(line(cells(band, index), width));
      }
    }
    out.write(rule);
  }

  private int widestCell() {
    int width = MIN_CELL_WIDTH;
    for (Band band : layout.usedBands()) {
      for (long index = band.firstStripe(); index < band.endStripe(); index++) {
        for (Cell cell : cells(band, index)) {
          width = Math.max(width, cell.width());
        }
      }
    }
    return width;
  }

  private static String line(Cell[] cells, int width) {
    StringBuilder line = new StringBuilder();
    for (Cell cell : cells) {
      line.append(" ".repeat(width - cell.width())).append(cell.text());
      line.append('|').append(cell.role()).append('|');
    }
    return line.append('\n').toString();
  }

  private Cell[] cells(Band band, long index) {
    Cell[] cells = new Cell[layout.diskCount()];
    Arrays.fill(cells, new Cell("--DNE--", NO_ROLE));
    if (!band.isUsed()) {
      band.slots().forEach(slot -> cells[slot] = new Cell("--NU--", NO_ROLE));
      return cells;
    }
    Stripe stripe = band.stripe(index);
    StripeIo io = disks.stripeIo(stripe, index);
    @Nullable String[] data = new String[stripe.dataCount()];
    for (int column = 0; column < stripe.columnCount(); column++) {
      Bytes block = io.read(column);
      String text;
      if (column < data.length) {
        text = block == null ? null : textOf(block);
        data[column] = text;
      } else {
        text = block == null ? null : parityText(io, column, block, data);
      }
      int slot = stripe.slot(column);
      String shown = text == null ? LOST : disks.isWritable(slot) ? text : "[" + text + "]";
      cells[slot] = new Cell(shown, role(band.scheme(), column - data.length));
    }
    return cells;
  }

  /** A parity's formula, provided that its bytes are what the formula says. */
  private static String parityText(StripeIo io, int column, Bytes block, @Nullable String[] data) {
    if (Arrays.asList(data).contains(null)) {
      return "--UNCHECKED--";
    }
    // Null where this parity was needed to reconstruct the data, which then agrees with it.
    Bytes expected = io.reconstruct(column);
    if (expected != null && !expected.sameAs(block)) {
      return "--WRONG--";
    }
    if (data.length == 1) {
      return textOf(block);
    }
    String operator = OPERATORS.get(column - data.length);
    return String.join(operator, data) + operator;
  }

  private static String role(Scheme scheme, int parityIndex) {
    if (parityIndex < 0) {
      return NO_ROLE;
    }
    return switch (scheme) {
      case DUPLICATE -> "DD";
      case SINGLE_PARITY -> "SP";
      default -> "P" + (parityIndex + 1);
    };
  }

  /** The text before the zeros that pad a block, or "0" if there is none. */
  private static String textOf(Bytes block) {
    byte[] bytes = block.toArray();
    int length = bytes.length;
    while (length > 0 && bytes[length - 1] == 0) {
      length--;
    }
    return length == 0 ? "0" : new String(bytes, 0, length, UTF_8);
  }
}
