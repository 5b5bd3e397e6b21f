package org.nraid.control.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;

/** Whatever is written, the parser gives commands or a refusal of one line. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ScriptFuzzTest {
  private static final int ROUND_COUNT = 20_000;
  private static final List<String> SEEDS =
      List.of(
          "rebuild 1 a.img:5M",
          "replace 12 \"a b\":1.5T --force",
          "add 'x:y'",
          "spare /a/b\\ c",
          "fail 3\nscrub\r\n",
          "limit 20MiB/s",
          "accept-loss # why");
  private static final List<String> PIECES =
      List.of(
          " ",
          "\t",
          "\n",
          "\r",
          "\"",
          "'",
          "\\",
          "\\n",
          ":",
          "/",
          ".",
          "..",
          "#",
          "--",
          "--force",
          "0",
          "9999999999999999999",
          "E",
          "K",
          "-",
          "\0",
          "\033",
          "é",
          "\u00a0",
          "\ufeff",
          "😀");

  @Test
  void mutatedCommandsAreRefusedOrSurviveBeingWrittenAgain() throws IOException {
    Random random = new Random(1);
    int acceptedCount = 0;
    for (int round = 0; round < ROUND_COUNT; round++) {
      byte[] written = mutated(random);
      String input = HexFormat.of().formatHex(written);
      List<Command> commands;
      try {
        commands = parse(written);
      } catch (SyntaxException e) {
        assertEquals(1, Text.describe(e).lines().count(), input);
        continue;
      }
      acceptedCount++;
      for (Command command : commands) {
        assertEquals(List.of(command), parse(command.line().getBytes(UTF_8)), input);
      }
    }
    assertTrue(
        acceptedCount > ROUND_COUNT / 10 && acceptedCount < ROUND_COUNT * 9 / 10,
        "" + acceptedCount);
  }

  @ParameterizedTest
  @ValueSource(strings = {"9", "1.", "a:", "\\", "x ", "é"})
  void theLongestWriteGetsAShortRefusal(String piece) {
    String run = piece.repeat((Script.MAX_BYTES - 16) / piece.getBytes(UTF_8).length);
    for (String start : List.of("", "fail ", "limit ", "add a:" + "9".repeat(4) + "x")) {
      byte[] written = (start + run + "\n").getBytes(UTF_8);
      String message = assertThrows(SyntaxException.class, () -> parse(written)).getMessage();
      assertTrue(message.length() < 300, start + piece);
    }
  }

  private static byte[] mutated(Random random) {
    StringBuilder text = new StringBuilder(SEEDS.get(random.nextInt(SEEDS.size())));
    for (int count = random.nextInt(4); count >= 0; count--) {
      // Mostly late in the line: a broken verb hides the rest.
      int at = Math.max(random.nextInt(text.length() + 1), random.nextInt(text.length() + 1));
      text.replace(at, at + random.nextInt(3), PIECES.get(random.nextInt(PIECES.size())));
    }
    byte[] bytes = text.toString().getBytes(UTF_8);
    if (random.nextInt(5) == 0) {
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
    }
    return bytes;
  }

  private static List<Command> parse(byte[] written) throws IOException {
    return Script.parse(Script.decode(written), () -> Path.of("/no/such/folder"));
  }
}
