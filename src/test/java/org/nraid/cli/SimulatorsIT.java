package org.nraid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The simulators as processes, each with a heap of 16 MiB. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SimulatorsIT {
  private static final String RAIDSIM = "raidsim -trace - -size 4 -level 5 -disks 3 -strip 2";

  private record Result(int exitCode, String out, String err) {}

  @TempDir Path folder;
  @TempDir Path diskFolder;
  private final List<Process> processes = new ArrayList<>();

  @AfterEach
  void noVirtualDiskIsLeft() throws Exception {
    for (Process process : processes) {
      process.destroyForcibly().waitFor();
    }
    try (Stream<Path> files = Files.list(diskFolder)) {
      assertEquals(List.of(), files.toList());
    }
  }

  @Test
  void simulateMakesItsChangesInTheOrderGiven() throws Exception {
    Result result = run("simulate --write 1=a=é --fail 1 --write 0=b --sizes 1,1,1 --fill x", "");
    assertEquals(0, result.exitCode(), result.err());
    assertEquals(
        List.of(
            "x0+x1+|SP|x0||x1||",
            "x0+a=é+|SP|x0||a=é||",
            "x0+a=é+|SP|[x0]||a=é||",
            "b+a=é+|SP|[b]||a=é||"),
        result.out().replace(" ", "").lines().filter(line -> line.contains("|SP|")).toList());
  }

  @Test
  void disksetsPrintsEarlierSetsBeforeItNamesAMalformedLine() throws Exception {
    Files.writeString(folder.resolve("sets.txt"), "3 1 1 E 1 1 1\n3 1 1 E 0 1 2\n");
    Result result = run("disksets --explain sets.txt", "");
    assertEquals(1, result.exitCode());
    assertEquals(
        "Disk set 1 is invalid.\n  Bit 1 of block 1 has odd parity, not even.\n", result.out());
    assertTrue(result.err().contains("sets.txt, line 2: disk 3 holds '2'"), result.err());
  }

  @ParameterizedTest
  @CsvSource({
    "raidsim -level 5 -strip 1 -disks 3 -trace -, 2, -size is missing",
    "raidsim -level 10 -strip 1 -disks 3 -size 1 -trace -, 2, even number of disks",
    "raidsim -level 0 -strip 1 -disks 101 -size 1 -trace -, 2, from 1 to 100",
    "'raidsim -level nraid -sizes 5,6 -trace absent.txt', 1, absent.txt",
    "'simulate --sizes 5,6 --write test', 2, BLOCK=TEXT"
  })
  void aMistakeGetsAShortMessageAndItsExitCode(String command, int exitCode, String cause)
      throws Exception {
    Result result = run(command, "");
    assertEquals(exitCode, result.exitCode());
    assertEquals("", result.out());
    assertTrue(result.err().contains(cause) && result.err().lines().count() <= 2, result.err());
  }

  @Test
  void aTraceOfAMillionLinesRunsInASmallHeap() throws Exception {
    Result result = run(RAIDSIM, "WRITE 0 1 7\n" + "READ 1 1\n".repeat(1_000_000) + "READ 0 1");
    assertEquals("", result.err());
    assertTrue(result.out().contains("\n7\nEND\n"));
    assertTrue(result.out().contains("STATS FOR DISK 1\n\t READS: 1000001\n"));
  }

  @Test
  void aTypedLineIsAnsweredAtOnceAndASignalEndsTheRun() throws Exception {
    Process process = builder(RAIDSIM).start();
    processes.add(process);
    Writer in = process.outputWriter(UTF_8);
    in.append("write 0 8 7\nread 7 2\n").flush();
    BufferedReader out = process.inputReader(UTF_8);
    assertEquals(List.of("WRITE 0 8 7", "READ 7 2", "7 ERROR"), out.lines().limit(3).toList());
    process.toHandle().destroy();
    assertTrue(process.waitFor(60, TimeUnit.SECONDS));
  }

  @Test
  void aClosedPipeEndsTheRunQuietly() throws Exception {
    Process process = builder(RAIDSIM).start();
    processes.add(process);
    process.getInputStream().close();
    process.outputWriter(UTF_8).append("READ 0 100000000\n").flush();
    assertEquals(1, process.waitFor());
    assertEquals("", Files.readString(folder.resolve("err")));
  }

  private Result run(String command, String input) throws IOException, InterruptedException {
    Path in = Files.writeString(folder.resolve("in"), input);
    Path out = folder.resolve("out");
    Process process =
        builder(command).redirectInput(in.toFile()).redirectOutput(out.toFile()).start();
    processes.add(process);
    return new Result(
        process.waitFor(), Files.readString(out), Files.readString(folder.resolve("err")));
  }

  /** The arguments pass through a file, because this JVM's locale may not hold all of them. */
  private ProcessBuilder builder(String command) throws IOException {
    Files.writeString(folder.resolve("arguments"), command);
    String launcher = Path.of("target/nraid").toAbsolutePath().toString();
    ProcessBuilder builder =
        new ProcessBuilder("sh", "-c", "exec \"$0\" $(cat arguments)", launcher);
    builder.environment().put("TMPDIR", diskFolder.toString());
    builder.environment().put("NRAID_JAVA_OPTS", "-Xmx16m");
    return builder.directory(folder.toFile()).redirectError(folder.resolve("err").toFile());
  }
}
