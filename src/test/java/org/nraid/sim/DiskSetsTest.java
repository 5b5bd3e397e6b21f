package org.nraid.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiskSetsTest {
  private static final String VALID = "Disk set 1 is valid, contents are: ";

  @Test
  void setsOfDifferentShapesAreRestoredOrRefused() throws IOException {
    // The data blocks of the first set are 101, 110, 011 and 001, 111, 100; the second has one bit
    // flipped. Those of the third are 11010 and 00111, which two zeros pad to whole digits.
    String sets =
        """
        4 3 2 E 000001 1x1010 110111 011100
        4 3 2 E 000001 101010 110111 011101
        2 5 2 O 001x100111 1101011x00
        0
        """;
    assertEquals(
        """
        Disk set 1 is valid, contents are: B99F0
        Disk set 2 is invalid.
        Disk set 3 is valid, contents are: D1C
        """,
        solve(sets, false));
  }

  @Test
  void setsOnOneLineAreNumberedAndAnInvalidOneDoesNotEndTheInput() throws IOException {
    // The data blocks of the first are 10, 11, 01 and 00; the last has the bits 1 and 1 alone.
    String sets = "3 2 2 E 0101 1x01 1100  3 2 2 O 0101 1001 1100  3 1 1 E x x 1  3 1 1 O 1 x 1  0";
    assertEquals(
        """
        Disk set 1 is valid, contents are: B4
        Disk set 2 is invalid.
        Disk set 3 is invalid.
        Disk set 4 is valid, contents are: C
        """,
        solve(sets, false));
  }

  @Property(tries = 200, seed = "6")
  void anySetWithOneUnavailableDiskInEachPlaceIsRestored(@ForAll boolean odd, @ForAll Random random)
      throws IOException {
    int diskCount = random.nextInt(2, 10);
    assertRestored(diskCount, random.nextInt(1, 70), random.nextInt(1, 20), odd, random);
  }

  @ParameterizedTest
  @CsvSource({"128, 9, 130", "3, 10000, 2"})
  void setsOfManyDisksOrLongBlocksAreRestored(int diskCount, int blockBits, int blockCount)
      throws IOException {
    assertRestored(diskCount, blockBits, blockCount, true, new Random(7));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "3 2 2 E 0000 0000 0001| Bit 2 of block 2 has odd parity, not even.",
        "2 3 1 O 0x1 111| Bit 3 of block 1 has even parity, not odd.",
        "3 1 2 E 0x 00 0x| Bit 1 of block 2 is unavailable on disks 1, 3.",
        "3 1 1 O x x 1| Bit 1 of block 1 is unavailable on disks 1, 2.",
        "2 1 1 E x x| Bit 1 of block 1 is unavailable on disks 1, 2."
      })
  void anInvalidSetIsExplainedOnlyOnRequest(String set, String reason) throws IOException {
    assertEquals("Disk set 1 is invalid.\n", solve(set, false));
    assertEquals("Disk set 1 is invalid.\n  " + reason + "\n", solve(set, true));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "1 1 1| line 1: a set needs at least 2 disks, not 1",
        "129 1 1| line 1: the number of disks must be a whole number from 0 to 128, not '129'",
        "2 50000001 1| line 1: a set holds at most 100000000 bits, not 100000002",
        "2 1 1;0| line 2: the parity must be the letter E or O, not '0'",
        "2 2 1;E;01;1;| line 4: disk 2 has only 1 of its 2 bits",
        "2 2 1;E;011| line 3: disk 1 has more than its 2 bits",
        "2 2 1;E;0?| line 3: disk 1 holds '?'; a bit is 0, 1 or x",
        "2 2 1;E;01;;| line 3: the input ends before the bits of disk 2"
      })
  void aMalformedSetIsNamedByItsLine(String set, String message) {
    assertEquals(
        message,
        assertThrows(MalformedException.class, () -> solve(set.replace(';', '\n'), false))
            .getMessage());
  }

  private static void assertRestored(
      int diskCount, int blockBits, int blockCount, boolean odd, Random random) throws IOException {
    char[][] disks = new char[diskCount][blockBits * blockCount];
    char[] data = new char[(diskCount - 1) * blockBits * blockCount];
    int hiddenPercent = 50 * random.nextInt(3);
    for (int position = 0; position < blockBits * blockCount; position++) {
      int block = position / blockBits;
      int index = block * (diskCount - 1) * blockBits + position % blockBits;
      boolean parity = odd;
      for (int disk = 0; disk < diskCount; disk++) {
        if (disk != block % diskCount) {
          boolean bit = random.nextBoolean();
          parity ^= bit;
          data[index] = bit ? '1' : '0';
          disks[disk][position] = data[index];
          index += blockBits;
        }
      }
      disks[block % diskCount][position] = parity ? '1' : '0';
      if (random.nextInt(100) < hiddenPercent) {
        disks[random.nextInt(diskCount)][position] = 'x';
      }
    }
    StringBuilder set = new StringBuilder(diskCount + " " + blockBits + " " + blockCount);
    set.append(odd ? " O" : " E");
    for (char[] disk : disks) {
      set.append('\n').append(disk);
    }
    assertEquals(VALID + hexadecimal(new String(data)) + "\n", solve(set.toString(), false));
  }

  private static String hexadecimal(String bits) {
    StringBuilder digits = new StringBuilder();
    String padded = bits + "000";
    for (int start = 0; start < bits.length(); start += 4) {
      digits.append("%X".formatted(Integer.parseInt(padded, start, start + 4, 2)));
    }
    return digits.toString();
  }

  private static String solve(String sets, boolean explain) throws IOException {
    return Samples.solution(Samples.stream(sets), explain);
  }
}
