package org.nraid.sim;

import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Objects;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.stripe.StripeIo;

/** Checks disk sets, fills in their unavailable bits and prints their contents. */
public final class DiskSets {
  private static final int MAX_RUN_BITS = 4096;

  private final DiskSet set;
  private final BitDisks disks;
  private final int dataCount;
  private final BitSet contents = new BitSet();

  private DiskSets(DiskSet set, Arena arena) {
    this.set = set;
    disks = new BitDisks(set, arena);
    dataCount = set.diskCount() - 1;
  }

  /** Prints a line for each set, and to explain an invalid one a second with its first fault. */
  public static void solve(InputStream input, Writer out, boolean explain) throws IOException {
    TextInput words = new TextInput(input, out);
    Arena arena = new Arena(16 * MAX_RUN_BITS);
    long number = 0;
    for (DiskSet set = DiskSet.read(words); set != null; set = DiskSet.read(words)) {
      DiskSets solver = new DiskSets(set, arena);
      String fault = solver.decode();
      out.write("Disk set " + ++number);
      if (fault == null) {
        out.write(" is valid, contents are: ");
        solver.printContents(out);
      } else {
        out.write(" is invalid.\n" + (explain ? "  " + fault + "\n" : ""));
      }
    }
  }

  /** Collects the contents; returns the first fault, or null if there is none. */
  private @Nullable String decode() {
    for (int position = 0; position < set.blockCount() * set.blockBits(); ) {
      int bitCount = runLength(position);
      String fault = decode(position, bitCount);
      if (fault != null) {
        return fault;
      }
      position += bitCount;
    }
    return null;
  }

  /** How many bits from here on lie in one block and lack the same disks. */
  private int runLength(int position) {
    int most = Math.min(MAX_RUN_BITS, set.blockBits() - position % set.blockBits());
    for (int length = 1; length < most; length++) {
      for (int disk = 0; disk < set.diskCount(); disk++) {
        if (set.isAvailable(disk, position + length) != set.isAvailable(disk, position)) {
          return length;
        }
      }
    }
    return most;
  }

  private @Nullable String decode(int position, int bitCount) {
    StripeIo io = disks.stripeIo(position, bitCount);
    for (int column = 0; column < dataCount; column++) {
      Bytes bits = io.read(column);
      if (bits == null) {
        return place(position) + " is unavailable on disks " + unavailableDisks(position) + ".";
      }
      collect(bits.buffer(), position, column);
    }
    Bytes stored = Objects.requireNonNull(io.read(dataCount));
    Bytes computed = io.reconstruct(dataCount);
    // With a data bit missing, the parity was spent on it and nothing is left to check.
    int wrong = computed == null ? -1 : stored.buffer().mismatch(computed.buffer());
    if (wrong < 0) {
      return null;
    }
    return place(position + wrong)
        + (set.isOdd() ? " has even parity, not odd." : " has odd parity, not even.");
  }

  private void collect(ByteBuffer bits, int position, int column) {
    int dataBlock = position / set.blockBits() * dataCount + column;
    int start = dataBlock * set.blockBits() + position % set.blockBits();
    for (int index = 0; index < bits.limit(); index++) {
      if (bits.get(index) != 0) {
        contents.set(start + index);
      }
    }
  }

  private String place(int position) {
    return "Bit %d of block %d"
        .formatted(position % set.blockBits() + 1, position / set.blockBits() + 1);
  }

  private String unavailableDisks(int position) {
    StringJoiner numbers = new StringJoiner(", ");
    for (int disk = 0; disk < set.diskCount(); disk++) {
      if (!set.isAvailable(disk, position)) {
        numbers.add(Integer.toString(disk + 1));
      }
    }
    return numbers.toString();
  }

  private void printContents(Writer out) throws IOException {
    for (int start = 0; start < dataCount * set.blockCount() * set.blockBits(); start += 4) {
      int digit = 0;
      for (int bit = start; bit < start + 4; bit++) {
        digit = digit << 1 | (contents.get(bit) ? 1 : 0);
      }
      out.write("0123456789ABCDEF".charAt(digit));
    }
    out.write('\n');
  }
}
