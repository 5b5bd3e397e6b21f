package org.nraid.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.Volume;
import org.nraid.control.status.StatusReport;

/** The commands that need no mount. In a command line, @ stands for the test's folder. */
class MainTest {
  private record Result(int exitCode, String out, String err) {}

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      explode                                 | 2 | unknown command 'explode'
      create @d/a:1M                          | 2 | 2 to 64 disks, not 1
      create @d/a:1M @d/b:big                 | 2 | 'big' is not a size
      create --chunk 3K @d/a:1M @d/b:1M       | 2 | a power of two
      create --level 6 @d/a:1M @d/b:1M        | 2 | at least 4 disks
      create --level 7 @d/a:1M @d/b:1M        | 2 | no level '7'
      create --tolerate 0 @d/a:1M @d/b:1M     | 2 | --level 0
      create @d/a:1M @d/b:1K                  | 1 | from 1 MiB
      create @d/a:1M @d/./a:1M                | 1 | named twice
      create @d/a:1M @d/b                     | 1 | does not exist
      create @d/a:1M @notes:1M                | 1 | not blank; use --force
      create @d/a:1M @notes/b:1M              | 1 | notes
      plan 1G big                             | 2 | neither a file nor a size
      plan 1G @                               | 1 | neither a file nor a block device
      status @notes                           | 1 | not a disk of any nraid array
      status --json --prometheus @            | 2 | either --json or --prometheus
      mount @mnt                              | 2 | and then the mountpoint
      mount --on-event @notes @ @mnt          | 1 | not an executable file
      unmount @                               | 1 | no array is mounted
      wait @                                  | 1 | no array is mounted
      scrub @                                 | 1 | no array is mounted
      fail @ first                            | 2 | 'first' is not a slot
      replace @ 1                             | 2 | IMAGE[:SIZE]
      scrub --force @                         | 2 | --force
      """)
  void badInputGetsAShortErrorAndLeavesNothingBehind(String line, int exitCode, String cause)
      throws IOException {
    Path notes = Files.writeString(folder.resolve("notes"), "mine");
    Result result = run(line);
    assertEquals(new Result(exitCode, "", result.err()), result);
    assertTrue(result.err().startsWith("nraid: ") && result.err().contains(cause), result.err());
    assertTrue(result.err().lines().count() <= 2, result.err());
    try (Stream<Path> files = Files.list(folder)) {
      assertEquals(List.of(notes), files.toList());
    }
    assertEquals("mine", Files.readString(notes));
  }

  @Test
  void createPrintsThePlanOfItsDisks() {
    String created = run("create @a:1M @b:2M @c:3MB").out();
    assertEquals("Created an array of 3 disks.\n\n" + run("plan 1M 2M 3MB").out(), created);
    assertEquals(run("plan 1M 2M 3MB"), run("plan @a @b @c"));
  }

  @Test
  void theExitCodeOfStatusFollowsTheLosses() throws IOException {
    run("create @a:1M @b:1M @c:1M");
    assertEquals(0, run("status @").exitCode());
    Files.delete(folder.resolve("a"));
    assertEquals(3, run("status --json @").exitCode());
    Files.delete(folder.resolve("b"));
    Result failed = run("status --prometheus @c");
    assertEquals(4, failed.exitCode());
    assertTrue(failed.out().contains("state=\"failed\"} 1\n"), failed.out());
  }

  @Test
  void disksInUseShowTheirHolderAndCannotBeForced() throws IOException {
    run("create @a:1M @b:1M");
    try (Volume volume = Volume.open(List.of(folder))) {
      assertEquals(
          StatusReport.fromJson(volume.status()),
          StatusReport.fromJson(run("status --json @").out()));
      assertTrue(run("create --force @a @b").err().contains("in use by process"));
    }
    assertEquals(1, run("create @a @b").exitCode());
    assertEquals(0, run("create --force @a @b").exitCode());
  }

  @Test
  void aForeignDiskIsRefusedByNameAndSkippedInAFolder() {
    run("create @d/a:1M @d/b:1M");
    run("create @d/foreign:1M @other:1M");
    assertEquals(1, run("status @d/a @d/b @d/foreign").exitCode());
    Result skipped = run("status @d");
    assertEquals(0, skipped.exitCode());
    assertTrue(skipped.err().endsWith("foreign is a disk of another array\n"), skipped.err());
  }

  @Test
  void aDiskIsNotTakenForTheLog() throws IOException {
    run("create @a:1M @b:1M");
    Result result = run("mount --foreground --log @a @b @mnt");
    assertTrue(result.err().contains("--log takes a file of its own"), result.err());
    assertEquals(1 << 20, Files.size(folder.resolve("a")));
  }

  private Result run(String line) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    String[] arguments =
        Stream.of(line.split(" "))
            .map(word -> word.replace("@", folder + "/"))
            .toArray(String[]::new);
    int exitCode =
        Main.commandLine(arguments)
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(arguments);
    return new Result(exitCode, out.toString(), err.toString());
  }
}
