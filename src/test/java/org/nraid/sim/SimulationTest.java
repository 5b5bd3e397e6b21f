package org.nraid.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.nraid.layout.rule.Level;
import org.nraid.memory.Bytes;
import org.nraid.sim.Simulation.Change;
import org.nraid.sim.Simulation.Fail;
import org.nraid.sim.Simulation.Fill;
import org.nraid.sim.Simulation.Write;

class SimulationTest {
  private static final List<Long> SIZES = List.of(1L, 2L, 3L, 4L);

  @Test
  void eachWriteShowsInItsSchemeAndStaysInTheTablesAfterIt() throws IOException {
    String out =
        run(
            List.of(2L, 2L, 3L, 4L, 5L),
            new Fill("g"),
            new Write(4, "dual"),
            new Write(7, "single"),
            new Write(8, "twin"));
    assertEquals(
        List.of(
            "Wrote 'g<block number>' to each block",
            "Wrote 'dual' to block 4",
            "Wrote 'single' to block 7",
            "Wrote 'twin' to block 8"),
        out.lines().filter(line -> line.startsWith("Wrote")).toList());
    assertEquals(4 * (1 + 5), out.lines().filter(line -> line.endsWith("|")).count());
    assertEquals(
        List.of(
            "g0+g1+g2+|P1|g0||g1||g2||g0*g1*g2*|P2|",
            "g3||g3+dual+g5+|P1|dual||g3*dual*g5*|P2|g5||",
            "--DNE--||--DNE--||g6+single+|SP|g6||single||",
            "--DNE--||--DNE--||--DNE--||twin||twin|DD|",
            "--DNE--||--DNE--||--DNE--||--DNE--||--NU--||"),
        lastRows(out, 5));
  }

  @Test
  void theReportGivesEachStripesSchemeAndThenATableForEachChange() throws IOException {
    assertEquals(
        """
        5 Disks
        Sizes:
        Disk  0: 2
        Disk  1: 2
        Disk  2: 3
        Disk  3: 4
        Disk  4: 5

        Disks with groups in common:
        Group  0: Disks: 0,1,2,3,4
        Group  1: Disks: 0,1,2,3,4
        Group  2: Disks: 2,3,4
        Group  3: Disks: 3,4
        Group  4: Disks: 4

        Group storage engine:
        Group  0: dual_parity
        Group  1: dual_parity
        Group  2: single_parity
        Group  3: duplicate
        Group  4: unused

        Usable Blocks in each group:
        Group  0: Blocks: 3
        Group  1: Blocks: 3
        Group  2: Blocks: 2
        Group  3: Blocks: 1
        Group  4: Blocks: 0

        Max block available for storage: 8

        Disks with parity for a group:
        Group  0: Disks: 0,4
        Group  1: Disks: 1,3
        Group  2: Disks: 2
        Group  3: Disks: 4
        Group  4: Disks:\s

        Disks with data for a group:
        Group  0: Disks: 1,2,3
        Group  1: Disks: 0,2,4
        Group  2: Disks: 3,4
        Group  3: Disks: 3
        Group  4: Disks:\s
        Wrote 'g<block number>' to each block
        -----------------------------------------------------------------------------------------------
                 Disk 0|  |         Disk 1|  |         Disk 2|  |         Disk 3|  |         Disk 4|  |
        -----------------------------------------------------------------------------------------------
              g0+g1+g2+|P1|             g0|  |             g1|  |             g2|  |      g0*g1*g2*|P2|
                     g3|  |      g3+g4+g5+|P1|             g4|  |      g3*g4*g5*|P2|             g5|  |
                --DNE--|  |        --DNE--|  |         g6+g7+|SP|             g6|  |             g7|  |
                --DNE--|  |        --DNE--|  |        --DNE--|  |             g8|  |             g8|DD|
                --DNE--|  |        --DNE--|  |        --DNE--|  |        --DNE--|  |         --NU--|  |
        -----------------------------------------------------------------------------------------------
        Wrote 'n' to block 1
        -----------------------------------------------------------------------------------------------
                 Disk 0|  |         Disk 1|  |         Disk 2|  |         Disk 3|  |         Disk 4|  |
        -----------------------------------------------------------------------------------------------
               g0+n+g2+|P1|             g0|  |              n|  |             g2|  |       g0*n*g2*|P2|
                     g3|  |      g3+g4+g5+|P1|             g4|  |      g3*g4*g5*|P2|             g5|  |
                --DNE--|  |        --DNE--|  |         g6+g7+|SP|             g6|  |             g7|  |
                --DNE--|  |        --DNE--|  |        --DNE--|  |             g8|  |             g8|DD|
                --DNE--|  |        --DNE--|  |        --DNE--|  |        --DNE--|  |         --NU--|  |
        -----------------------------------------------------------------------------------------------
        """,
        run(List.of(2L, 2L, 3L, 4L, 5L), new Fill("g"), new Write(1, "n")));
  }

  @Test
  void failedDisksShowWhatIsReconstructedAndWhatIsLost() throws IOException {
    String out = run(SIZES, new Fill("a"), new Fail(1), new Fail(2));
    assertEquals(
        List.of(
            "a0+a1+|P1|[a0]||[a1]||a0*a1*|P2|",
            "--DNE--||--LOST--|SP|--LOST--||a3||",
            "--DNE--||--DNE--||[a4]||a4|DD|",
            "--DNE--||--DNE--||--DNE--||--NU--||"),
        lastRows(out, 4));
    assertTrue(out.endsWith("Reconstructed blocks: 0,1,4\nLost blocks: 2\n"), out);
  }

  @Test
  void aWriteToAFailedDiskLivesInTheParityUntilTooManyHaveFailed() throws IOException {
    String out = run(SIZES, new Fail(2), new Write(1, "né"), new Fail(3), new Write(4, "x"));
    assertTrue(out.contains("Could not write 'x' to block 4\n"), out);
    assertEquals(
        List.of("0+né+|P1|0||[né]||[0*né*]|P2|", "--DNE--||--UNCHECKED--|SP|--LOST--||--LOST--||"),
        lastRows(out, 4).subList(0, 2));
  }

  @Test
  void aParityWhoseBytesAreWrongGetsNoFormula() throws IOException {
    Geometry geometry = new Geometry(Level.NRAID, 1, List.of(1L, 1L, 1L, 1L));
    try (var disks = new CountingDisks(4, Samples.FOLDER, CountingDisks.Observer.NONE)) {
      Bytes block = Bytes.of(Arrays.copyOf(new byte[] {'a'}, VirtualDisk.BLOCK_BYTES));
      new CountingVolume(geometry, disks).write(0, 2, number -> block);
      disks.write(3, 0, block);
      StringWriter out = new StringWriter();
      new BlockTable(geometry.layout(), disks).print(out);
      assertEquals(List.of("a+a+|P1|a||a||--WRONG--|P2|"), lastRows(out.toString(), 1));
    }
  }

  @Test
  void wideCellsWidenTheWholeTable() throws IOException {
    String out = run(Collections.nCopies(12, 11L), new Fill("block"));
    assertTrue(out.contains("\nGroup 10: Disks: 10,1\n"), out);
    assertEquals(
        List.of(12 * (90 + 4)),
        out.substring(out.indexOf("---")).lines().map(String::length).distinct().toList());
  }

  @Test
  void aBadChangeIsRefusedBeforeAnythingIsPrinted() {
    for (Change change :
        List.of(
            new Write(5, "a"),
            new Write(-1, "a"),
            new Write(0, "a\nb"),
            new Fill("é".repeat(512)),
            new Fail(4))) {
      StringWriter out = new StringWriter();
      assertThrows(
          SetupException.class,
          () -> Simulation.run(SIZES, List.of(new Fill("a"), change), Samples.FOLDER, out));
      assertEquals("", out.toString());
    }
  }

  private static String run(List<Long> sizes, Change... changes) throws IOException {
    StringWriter out = new StringWriter();
    Simulation.run(sizes, List.of(changes), Samples.FOLDER, out);
    return out.toString();
  }

  /** The last lines of the last table, without their spaces. */
  private static List<String> lastRows(String out, int count) {
    List<String> rows =
        out.lines().filter(line -> line.endsWith("|")).map(line -> line.replace(" ", "")).toList();
    return rows.subList(rows.size() - count, rows.size());
  }
}
