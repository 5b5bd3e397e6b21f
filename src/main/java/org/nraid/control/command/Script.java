package org.nraid.control.command;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.List;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;

/** Control commands, one a line, with a shell's quotes and backslashes but no expansions. */
public final class Script {
  static final int MAX_BYTES = 64 << 10;

  /** Programs cut their output at the size of a buffer, which is at least this. */
  private static final int BUFFER_BYTES = 4096;

  private static final String BYTE_ORDER_MARK = "\ufeff";

  /** Within double quotes, a backslash before one of these stands for the one below it. */
  private static final String ESCAPES = "\"\\nr";

  private static final String ESCAPED = "\"\\\n\r";

  private Script() {}

  /** The text of one write: UTF-8, or UTF-16 with a byte-order mark. */
  public static String decode(byte[] written) throws SyntaxException {
    if (written.length > MAX_BYTES) {
      throw new SyntaxException("one write holds at most " + Sizes.format(MAX_BYTES));
    }
    boolean isUtf16 = written.length >= 2 && (written[0] & written[1] & 0xfe) == 0xfe;
    String text;
    try {
      text = (isUtf16 ? UTF_16 : UTF_8).newDecoder().decode(ByteBuffer.wrap(written)).toString();
    } catch (CharacterCodingException e) {
      throw new SyntaxException("the commands are not text; write them in UTF-8");
    }
    // "fail 12", cut short, would be another command.
    if (written.length >= BUFFER_BYTES && !text.endsWith("\n")) {
      throw new SyntaxException("a long write ends within a line; write a line at a time");
    }
    return text;
  }

  public static List<Command> parse(String text, Command.Folder folder) throws IOException {
    if (text.indexOf('\0') >= 0) {
      throw new SyntaxException("the commands hold a NUL byte; write them in UTF-8");
    }
    List<String> lines = text.lines().toList();
    List<Command> commands = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      try {
        List<String> words = words(CharBuffer.wrap(line.replaceFirst("^" + BYTE_ORDER_MARK, "")));
        if (!words.isEmpty()) {
          commands.add(Command.parse(words, folder));
        }
      } catch (SyntaxException e) {
        throw lines.size() == 1
            ? e
            : new SyntaxException("line " + (i + 1) + ": " + e.getMessage());
      }
    }
    return commands;
  }

  /** The words before a comment, which is a word that starts with #. */
  private static List<String> words(CharBuffer rest) throws SyntaxException {
    List<String> words = new ArrayList<>();
    while (rest.hasRemaining() && rest.charAt(0) != '#') {
      if (isSpace(rest.charAt(0))) {
        rest.get();
      } else {
        words.add(word(rest));
      }
    }
    return words;
  }

  private static String word(CharBuffer rest) throws SyntaxException {
    StringBuilder word = new StringBuilder();
    while (rest.hasRemaining() && !isSpace(rest.charAt(0))) {
      char letter = rest.get();
      if (letter == '"' || letter == '\'') {
        appendQuoted(word, letter, rest);
      } else {
        word.append(letter == '\\' && rest.hasRemaining() ? rest.get() : letter);
      }
    }
    return word.toString();
  }

  private static void appendQuoted(StringBuilder word, char quote, CharBuffer rest)
      throws SyntaxException {
    while (rest.hasRemaining()) {
      char letter = rest.get();
      if (letter == quote) {
        return;
      }
      boolean isEscape = quote == '"' && letter == '\\' && rest.hasRemaining();
      if (isEscape && ESCAPES.indexOf(rest.charAt(0)) >= 0) {
        letter = ESCAPED.charAt(ESCAPES.indexOf(rest.get()));
      }
      word.append(letter);
    }
    throw new SyntaxException("a " + quote + " is not closed; if it is part of a name, quote it");
  }

  /** No-break spaces count: they come with commands that are pasted from a page. */
  private static boolean isSpace(char letter) {
    return Character.isWhitespace(letter) || Character.isSpaceChar(letter);
  }
}
