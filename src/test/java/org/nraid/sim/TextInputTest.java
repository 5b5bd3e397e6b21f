package org.nraid.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.layout.rule.Level;

class TextInputTest {
  private static final Geometry GEOMETRY = Geometry.uniform(Level.RAID5, 1, 3, 2);
  private static final String TRACE = "WRITE 0 3 0xAB\nFAIL 1\nREAD 0 4\nEND\n";
  private static final String SETS = "3 2 1\nO\n0x\nX1\n10\n0\n";

  private static final List<UnaryOperator<String>> HABITS =
      List.of(
          text -> text,
          text -> "\uFEFF" + text,
          text -> text.replace("\n", "\r\n"),
          text -> text.replace("\n", "\r"),
          text -> "\n" + text.replace("\n", "\n \n\n"),
          text -> "\t" + text.replace(" ", "\t").replace("\n", " \t\n"),
          text -> text.replace(" ", "\u00A0 "),
          text -> text.toLowerCase(Locale.ROOT),
          text -> text.replaceFirst("\n(END|0)\n$", ""),
          text -> text.replaceFirst("(END|0)\n$", "\032"));

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void filesAsPeopleSaveThemGiveTheCleanFilesResult(String charset) throws IOException {
    String transcript = Samples.transcript(GEOMETRY, Samples.stream(TRACE), true);
    for (UnaryOperator<String> habit : HABITS) {
      assertEquals(
          transcript, Samples.transcript(GEOMETRY, saved(habit.apply(TRACE), charset), true));
      assertEquals(
          "Disk set 1 is valid, contents are: 6\n",
          Samples.solution(saved(habit.apply(SETS), charset), false));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"\n", "\r\n", "\r"})
  void everyKindOfLineEndCountsOnce(String lineEnd) {
    InputStream trace = Samples.stream(("READ 0 1" + lineEnd + lineEnd).repeat(2000) + "READ");
    String message =
        assertThrows(MalformedException.class, () -> Samples.transcript(GEOMETRY, trace, false))
            .getMessage();
    assertTrue(message.startsWith("line 4001: "), message);
  }

  private static InputStream saved(String text, String charset) throws IOException {
    return new ByteArrayInputStream(text.getBytes(charset));
  }
}
