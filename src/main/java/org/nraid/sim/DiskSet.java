package org.nraid.sim;

import java.io.IOException;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The bits of one disk set. A position counts along a disk, from 0. */
record DiskSet(
    int diskCount, int blockBits, int blockCount, boolean isOdd, BitSet ones, BitSet unavailable) {
  private static final int MAX_DISK_COUNT = 128;
  private static final int MAX_BIT_COUNT = 100_000_000;

  /** The next set, or null at a set of 0 disks or at the end of the input. */
  static @Nullable DiskSet read(TextInput words) throws IOException {
    int diskCount = words.hasNext() ? count(words, "the number of disks", 0, MAX_DISK_COUNT) : 0;
    if (diskCount == 0) {
      return null;
    }
    if (diskCount == 1) {
      throw words.malformed("a set needs at least 2 disks, not 1");
    }
    int blockBits = count(words, "the bits of a block", 1, MAX_BIT_COUNT);
    int blockCount = count(words, "the blocks of a disk", 1, MAX_BIT_COUNT);
    long bitCount = (long) diskCount * blockBits * blockCount;
    if (bitCount > MAX_BIT_COUNT) {
      throw words.malformed("a set holds at most " + MAX_BIT_COUNT + " bits, not " + bitCount);
    }
    DiskSet set =
        new DiskSet(diskCount, blockBits, blockCount, readsOdd(words), new BitSet(), new BitSet());
    for (int disk = 0; disk < diskCount; disk++) {
      set.readDisk(words, disk);
    }
    return set;
  }

  boolean isOne(int disk, int position) {
    return ones.get(index(disk, position));
  }

  boolean isAvailable(int disk, int position) {
    return !unavailable.get(index(disk, position));
  }

  private int index(int disk, int position) {
    return disk * blockBits * blockCount + position;
  }

  private void readDisk(TextInput words, int disk) throws IOException {
    String name = "disk " + (disk + 1);
    expect(words, "the bits of " + name);
    int length = blockBits * blockCount;
    int position = 0;
    for (int next = words.nextChar(); next != TextInput.END; next = words.nextChar()) {
      switch (next) {
        case '0' -> {}
        case '1' -> ones.set(index(disk, position));
        case 'x', 'X' -> unavailable.set(index(disk, position));
        default ->
            throw words.malformed(
                name
                    + " holds "
                    + TextInput.quote(Character.toString(next))
                    + "; a bit is 0, 1 or x");
      }
      if (++position > length) {
        throw words.malformed(name + " has more than its " + length + " bits");
      }
    }
    if (position < length) {
      throw words.malformed(name + " has only " + position + " of its " + length + " bits");
    }
  }

  private static boolean readsOdd(TextInput words) throws IOException {
    expect(words, "the parity, E or O");
    String word = words.next();
    if (!word.equalsIgnoreCase("E") && !word.equalsIgnoreCase("O")) {
      throw words.malformed("the parity must be the letter E or O, not " + TextInput.quote(word));
    }
    return word.equalsIgnoreCase("O");
  }

  private static int count(TextInput words, String name, int least, int most) throws IOException {
    expect(words, name);
    return (int) words.number(words.next(), name, least, most);
  }

  private static void expect(TextInput words, String name) throws IOException {
    if (!words.hasNext()) {
      throw words.malformed("the input ends before " + name);
    }
  }
}
