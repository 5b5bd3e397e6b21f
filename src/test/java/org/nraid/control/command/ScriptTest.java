package org.nraid.control.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.control.text.SyntaxException;

class ScriptTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      rebuild                      | rebuild
      ReBuild    2                 | rebuild 2
      rebuild 2 new.img            | rebuild 2 "/here/new.img"
      replace 0 /a/b:1M --FORCE    | replace 0 "/a/b":1048576 --force
      add --force "my disk:1 kB"   | add "/here/my disk":1000 --force
      add 'say "$x" ü':1K          | add "/here/say \\"$x\\" ü":1024
      add my\\ disk                | add "/here/my disk"
      spare a:b:1K                 | spare "/here/a:b":1024
      spare 12:30/d.img            | spare "/here/12:30/d.img"
      spare a#1 # the new one      | spare "/here/a#1"
      limit 20M/s                  | limit 20971520
      ACCEPT-LOSS                  | accept-loss
      shrink 1G --force            | shrink 1073741824 --force
      remove 3                     | remove 3
      remove ./3                   | remove "/here/./3"
      reshape                      | reshape
      reshape --Level=5 --remove 1 | reshape --level 5 --remove 1
      reshape --add a:1M --add=b=c | reshape --add "/here/a":1048576 --add "/here/b=c"
      """)
  void aLineMeansOneCommand(String line, String meaning) throws IOException {
    assertEquals(List.of(meaning), lines(line.getBytes(UTF_8)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      explode          | unknown command 'explode'; use rebuild, replace
      scrub now        | usage: scrub
      replace 1        | usage: replace SLOT IMAGE[:SIZE]
      add my disk:1M   | put a path with spaces in quotes
      fail -1          | '-1' is not a slot
      fail 99999999999 | is not a slot
      limit fast       | 'fast' is not a size
      add a:big        | 'big' is not a size
      add :1M          | a path is empty
      add "a           | is not closed
      add a --quick    | unknown option '--quick'
      rebuild --force  | --force needs an image
      reshape --add    | --add needs a value
      reshape 2        | unknown option '2'
      reshape --level 5 --level 6 | --level is given twice
      reshape --tolerate 4 | --tolerate takes 1, 2 or 3
      shrink           | usage: shrink SIZE
      """)
  void aMalformedLineIsRefusedWithItsCause(String line, String cause) {
    assertRefused(line.getBytes(UTF_8), cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void textFromAnyEditorReadsTheSame(String charset) throws IOException {
    String text = "\ufeff# plan\r\n\r\n\tFail\u00a01 \r\nadd é\rscrub";
    assertEquals(List.of("fail 1", "add \"/here/é\"", "scrub"), lines(text.getBytes(charset)));
  }

  @Test
  void anErrorAmongSeveralLinesNamesItsLine() {
    assertRefused("scrub\n\nfail x\n".getBytes(UTF_8), "line 3: 'x'");
  }

  @Test
  void bytesThatAreNotTextAreRefused() {
    assertRefused("add é".getBytes(ISO_8859_1), "UTF-8");
    assertRefused("scrub\0".getBytes(UTF_8), "NUL");
  }

  @Test
  void aWriteThatMayBeCutOrIsTooLongIsRefused() {
    assertRefused(("\n".repeat(4090) + "fail 1").getBytes(UTF_8), "ends within a line");
    assertRefused("\n".repeat(Script.MAX_BYTES + 1).getBytes(UTF_8), "at most 64 KiB");
  }

  @Test
  void aFileWhoseNameEndsLikeASizeIsTakenWhole(@TempDir Path folder) throws IOException {
    Path device = Files.createFile(folder.resolve("scsi-0:0:1"));
    assertEquals(ImageSpec.existing(device), Operands.target("scsi-0:0:1", folder, false));
  }

  @Test
  void anAbsolutePathNeedsNoWorkingFolder() throws IOException {
    Command.Folder hidden =
        () -> {
          throw new IOException("hidden");
        };
    assertEquals(ImageSpec.existing(Path.of("/a")), Script.parse("add /a", hidden).get(0).target());
    assertThrows(IOException.class, () -> Script.parse("add a", hidden));
  }

  private static List<String> lines(byte[] written) throws IOException {
    return Script.parse(Script.decode(written), () -> Path.of("/here")).stream()
        .map(Command::line)
        .toList();
  }

  private static void assertRefused(byte[] written, String cause) {
    String message = assertThrows(SyntaxException.class, () -> lines(written)).getMessage();
    assertTrue(message.contains(cause), message);
  }
}
