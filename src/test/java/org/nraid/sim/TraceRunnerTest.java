package org.nraid.sim;

import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.layout.rule.Level;

/** In the traces here, a semicolon ends a line. */
class TraceRunnerTest {
  private static final Pattern COUNTS = Pattern.compile("READS: (\\d+)\n\tWRITES: (\\d+)");

  @ParameterizedTest
  @CsvSource({"0, 1, 3, 5, 60", "10, 2, 4, 8, 48", "0, 1, 7, 12, 700"})
  void aLongVerboseTranscriptIsRightToTheLastSpace(
      String level, int copies, int strip, int diskCount, int size) throws IOException {
    VerboseModel model = new VerboseModel(copies, strip, diskCount, size);
    Random random = new Random(size);
    for (int slot = 0; slot < diskCount; slot++) {
      transfer(model, random, diskCount / copies * size);
      model.fail(slot);
      transfer(model, random, diskCount / copies * size);
      if (slot < diskCount - 1) {
        model.recover(slot);
      }
    }
    model.end();
    Geometry geometry = Geometry.uniform(Level.parse(level), strip, diskCount, size);
    assertEquals(model.transcript.toString(), run(geometry, model.trace.toString(), true));
  }

  /** Writes several runs of blocks, and reads each back with the blocks around it. */
  private static void transfer(VerboseModel model, Random random, int blockCount) {
    for (int run = 0; run < 5; run++) {
      int first = random.nextInt(blockCount - 100);
      model.write(first + random.nextInt(10), 1 + random.nextInt(80), random.nextInt(1 << 30));
      model.read(first, 100);
    }
  }

  @Test
  void aVerboseTranscriptOfLevel0ShowsTheLossOfAStrip() throws IOException {
    assertEquals(
        """
        WRITE 1 4 9\s
        DISK ARRAY: WRITE DISK 0 BLOCK 1
        DISK ARRAY: WRITE DISK 1 BLOCK 0
        DISK ARRAY: WRITE DISK 1 BLOCK 1
        DISK ARRAY: WRITE DISK 2 BLOCK 0
        FAIL 2
        DISK ARRAY: FAIL DISK 2
        \t READS: 0
        \tWRITES: 1
        READ 3 2
        DISK ARRAY: READ DISK 1 BLOCK 1
        9 DISK ARRAY: READ DISK 2 BLOCK 0
        ERROR RECOVER 2
        DISK ARRAY: RECOVER DISK 2
        READ 4 1
        DISK ARRAY: READ DISK 2 BLOCK 0
        0 END
        STATS FOR DISK 0
        \t READS: 0
        \tWRITES: 1
        STATS FOR DISK 1
        \t READS: 1
        \tWRITES: 2
        STATS FOR DISK 2
        \t READS: 1
        \tWRITES: 0
        """,
        run(
            Geometry.uniform(Level.RAID0, 2, 3, 4),
            "WRITE 1 4 9 ;FAIL 2;READ 3 2;RECOVER 2;READ 4 1",
            true));
  }

  @Test
  void level10StripesOverPairsAndRecoversADiskFromItsTwin() throws IOException {
    String out =
        run(Geometry.uniform(Level.RAID10, 2, 4, 3), "WRITE 1 2 9;FAIL 2;READ 2 1;RECOVER 2", true);
    assertEquals("W0:1 W1:1 W2:0 W3:0 R2:0 R3:0 R3:0 W2:0 R3:1 W2:1 R3:2 W2:2", accesses(out));
    // The first counts are those of disk 2 when it fails.
    assertEquals("0/1 0/1 0/1 0/3 4/1", counts(out));
  }

  @Test
  void aRequestThatPassesTheLastDiskGoesOnInTheNextStripe() throws IOException {
    String out = run(Geometry.uniform(Level.RAID0, 5, 7, 500), "WRITE 33 4 1;READ 3499 1", true);
    assertEquals("W6:3 W6:4 W0:5 W0:6 R6:499", accesses(out));
  }

  @Test
  void resultsStandOnTheirOwnLinesAndFailedDisksHaveNoCounts() throws IOException {
    assertEquals(
        "FAIL 0\nWRITE 0 3 7\nERROR\nREAD 0 5\nERROR 7 ERROR 0 ERROR\nREAD 0 0\n\n"
            + "END\nSTATS FOR DISK 1\n\t READS: 2\n\tWRITES: 1\n",
        run(Geometry.uniform(Level.RAID0, 1, 2, 2), "FAIL 0;WRITE 0 3 7;READ 0 5;READ 0 0", false));
  }

  @Test
  void verboseOutputShowsAttemptsOnFailedDisks() throws IOException {
    assertEquals(
        """
        FAIL 0
        DISK ARRAY: FAIL DISK 0
        \t READS: 0
        \tWRITES: 0
        WRITE 0 2 7\s
        DISK ARRAY: WRITE DISK 0 BLOCK 0
        DISK ARRAY: WRITE DISK 1 BLOCK 0
        ERROR READ 0 1
        DISK ARRAY: READ DISK 0 BLOCK 0
        DISK ARRAY: READ DISK 1 BLOCK 0
        7 RECOVER 0
        DISK ARRAY: RECOVER DISK 0
        DISK ARRAY: READ DISK 1 BLOCK 0
        DISK ARRAY: WRITE DISK 0 BLOCK 0
        END
        STATS FOR DISK 0
        \t READS: 0
        \tWRITES: 1
        STATS FOR DISK 1
        \t READS: 2
        \tWRITES: 1
        """,
        run(
            Geometry.uniform(Level.RAID10, 1, 2, 1),
            "FAIL 0;WRITE 0 2 7 ;READ 0 1;RECOVER 0",
            true));
  }

  /** The counts are each working disk's reads/writes. */
  @ParameterizedTest
  @CsvSource({
    "4, 2, 4, WRITE 0 6 1, 0/2 0/2 0/2 0/2",
    "6, 2, 5, WRITE 0 12 1, 0/4 0/4 0/4 0/4 0/4",
    "4, 1, 6, WRITE 1 1 1, 0/0 1/1 0/0 0/0 0/0 1/1",
    "4, 1, 6, WRITE 0 4 1, 0/1 0/1 0/1 0/1 1/0 0/1",
    "5, 1, 3, WRITE 0 1 1, 0/1 0/1 1/0",
    "6, 1, 8, WRITE 0 1 1, 1/1 1/1 0/0 0/0 0/0 0/0 0/0 1/1",
    "6, 1, 8, WRITE 0 3 1, 0/1 0/1 0/1 0/1 1/0 1/0 1/0 0/1",
    "4, 2, 5, WRITE 1 2 1, 1/1 1/1 0/0 0/0 2/2",
    "4, 2, 4, WRITE 0 5 1, 0/2 0/2 1/1 0/2",
    "4, 1, 4, FAIL 3;WRITE 0 1 1, 0/1 0/0 0/0",
    "4, 1, 4, FAIL 0;WRITE 0 1 1;READ 0 1, 2/0 2/0 1/1",
    "1, 1, 3, WRITE 0 2 1;READ 0 2, 2/2 0/2 0/2",
    "5, 4, 3, WRITE 0 3 1;FAIL 1;RECOVER 1, 6/3 0/6 9/0",
    "5, 1, 3, WRITE 0 2 1;RECOVER 1;FAIL 2;FAIL 2, 0/1 0/1"
  })
  void eachRequestTakesTheFewestAccesses(
      String level, int strip, int diskCount, String trace, String counts) throws IOException {
    Geometry geometry = Geometry.uniform(Level.parse(level), strip, diskCount, 6);
    assertEquals(counts, counts(run(geometry, trace, false)));
  }

  @ParameterizedTest
  @CsvSource({
    "FAIL 0;FAIL 1;READ 0 3, ERROR ERROR 7",
    "FAIL 0;FAIL 1;RECOVER 0;READ 0 3, 0 ERROR 7",
    "FAIL 0;FAIL 1;RECOVER 0;RECOVER 1;FAIL 2;READ 0 3, 0 0 7",
    "FAIL 0;FAIL 3;RECOVER 3;READ 0 3, ERROR 7 7",
    "FAIL 0;FAIL 3;RECOVER 3;WRITE 0 1 8;READ 0 3, 8 7 7",
    "RECOVER 0;READ 0 3, 7 7 7",
    "WRITE 1 9223372036854775807 8;READ 0 4, 7 8 8 ERROR",
    "READ 9223372036854775807 2, ERROR ERROR",
    "WRITE 0 1 -2147483648;WRITE 1 1 -1;READ 0 3, -2147483648 -1 7",
    "WRITE 0 1 4294967295;WRITE 1 1 0x80000000;READ 0 3, 4294967295 2147483648 7"
  })
  void aReadGivesWhatWasWrittenOrZerosOrAnErrorButNeverAGuess(String trace, String values)
      throws IOException {
    String out = run(Geometry.uniform(Level.RAID4, 1, 4, 1), "WRITE 0 3 7;" + trace, false);
    assertTrue(out.contains("\n" + values + "\nEND\n"), out);
  }

  @Test
  void disksOfOneSizeEndInShorterStripsAndOthersInWholeOnes() {
    assertEquals(15, Geometry.uniform(Level.RAID5, 2, 4, 5).blockCount());
    assertEquals(6, Geometry.uniform(Level.RAID10, 8, 4, 3).blockCount());
    assertEquals(10, new Geometry(Level.RAID5, 2, List.of(5L, 9L, 7L)).blockCount());
    assertEquals(10, new Geometry(Level.NRAID, 2, List.of(5L, 9L, 7L)).blockCount());
    assertThrows(SetupException.class, () -> new Geometry(Level.NRAID, 6, List.of(5L, 9L, 7L)));
  }

  @Test
  void blankRowsAreRebuiltWithTheSameAccessesAsWrittenOnes() throws IOException {
    Geometry geometry = Geometry.uniform(Level.RAID6, 2, 5, 23);
    String trace = "FAIL 0;FAIL 2;FAIL 3;RECOVER 2;RECOVER 0;RECOVER 3;FAIL 1;RECOVER 1";
    String blank = run(geometry, "WRITE 0 69 0;" + trace, true);
    String written = run(geometry, "WRITE 0 69 1;" + trace, true);
    assertEquals(written.substring(written.indexOf('\n')), blank.substring(blank.indexOf('\n')));
  }

  @Test
  void theLargestArrayKeepsItsLastBlockThroughARecovery() throws IOException {
    Geometry geometry = Geometry.uniform(Level.RAID5, 1000, 100, 1_000_000);
    String out = run(geometry, "WRITE 98999999 1 7;FAIL 98;RECOVER 98;READ 98999999 2", false);
    assertTrue(out.contains("\n7 ERROR\n"), out);
    assertTrue(counts(out).endsWith(" 1000000/0 1/1000000 1000001/1"), out);
  }

  @Test
  void whatFollowsTheEndIsNotRead() throws IOException {
    assertFalse(run(Geometry.uniform(Level.RAID0, 1, 1, 1), "END;nonsense", false).contains("non"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "READ 0 1;;SEEK 1| line 3: 'SEEK' is no command; use READ, WRITE, FAIL, RECOVER or END",
        "READ 0;1| line 1: SIZE is missing from READ LBA SIZE",
        ";END now| line 2: 'now' follows END",
        "FAIL 3| line 1: DISK must be a whole number from 0 to 2, not '3'",
        "READ 0 100000001| line 1: SIZE must be a whole number from 0 to 100000000, not '100000001'",
        "READ -1 1| line 1: LBA must be a whole number from 0 to 9223372036854775807, not '-1'",
        "WRITE 0 1 4294967296| line 1: VALUE must be a whole number from -2147483648 to",
        "WRITE 0 1 0xffffffffffffffff| line 1: VALUE must be",
        "FAIL \033[2J| line 1: DISK must be a whole number from 0 to 2, not '<U+001B>[2J'",
        "FAIL 11111111111111111111111111111111111111111| line 1: the word that starts '1111"
      })
  void aMalformedLineIsNamed(String trace, String start) {
    Geometry geometry = Geometry.uniform(Level.RAID5, 1, 3, 1);
    String message =
        assertThrows(MalformedException.class, () -> run(geometry, trace, false)).getMessage();
    assertTrue(message.startsWith(start), message);
  }

  private static String run(Geometry geometry, String trace, boolean verbose) throws IOException {
    return Samples.transcript(geometry, Samples.stream(trace.replace(';', '\n')), verbose);
  }

  /** Such as "W0:1" for a write to block 1 of disk 0. */
  private static String accesses(String out) {
    return Pattern.compile("(R|W)(?:EAD|RITE) DISK (\\d+) BLOCK (\\d+)")
        .matcher(out)
        .results()
        .map(m -> m.group(1) + m.group(2) + ":" + m.group(3))
        .collect(joining(" "));
  }

  private static String counts(String out) {
    return COUNTS
        .matcher(out)
        .results()
        .map(m -> m.group(1) + "/" + m.group(2))
        .collect(joining(" "));
  }
}
