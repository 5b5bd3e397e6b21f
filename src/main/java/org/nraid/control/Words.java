package org.nraid.control;

import java.util.ArrayList;
import java.util.List;

/** Splits a line into words, with a shell's quotes and backslashes and none of its expansions. */
final class Words {
  /** Within double quotes, a backslash before one of these stands for the one below it. */
  private static final String ESCAPES = "\"\\nr";

  private static final String ESCAPED = "\"\\\n\r";

  private final String line;
  private int position;

  private Words(String line) {
    this.line = line;
  }

  /** The words before a comment, which is a word that starts with #. */
  static List<String> split(String line) throws SyntaxException {
    return new Words(line).all();
  }

  /** The inverse of {@link #split}, for one word. */
  static String quote(String word) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int index = 0; index < word.length(); index++) {
      char letter = word.charAt(index);
      int escape = ESCAPED.indexOf(letter);
      quoted.append(escape < 0 ? String.valueOf(letter) : "\\" + ESCAPES.charAt(escape));
    }
    return quoted.append('"').toString();
  }

  private List<String> all() throws SyntaxException {
    List<String> words = new ArrayList<>();
    while (hasMore() && peek() != '#') {
      if (isSpace(peek())) {
        position++;
      } else {
        words.add(word());
      }
    }
    return words;
  }

  private String word() throws SyntaxException {
    StringBuilder word = new StringBuilder();
    while (hasMore() && !isSpace(peek())) {
      char letter = next();
      if (letter == '"' || letter == '\'') {
        appendQuoted(word, letter);
      } else {
        word.append(letter == '\\' && hasMore() ? next() : letter);
      }
    }
    return word.toString();
  }

  private void appendQuoted(StringBuilder word, char quote) throws SyntaxException {
    while (hasMore()) {
      char letter = next();
      if (letter == quote) {
        return;
      }
      boolean isEscape = quote == '"' && letter == '\\' && hasMore();
      if (isEscape && ESCAPES.indexOf(peek()) >= 0) {
        letter = ESCAPED.charAt(ESCAPES.indexOf(next()));
      }
      word.append(letter);
    }
    throw new SyntaxException("a " + quote + " is not closed; if it is part of a name, quote it");
  }

  /** No-break spaces count: they come with commands that are pasted from a page. */
  private static boolean isSpace(char letter) {
    return Character.isWhitespace(letter) || Character.isSpaceChar(letter);
  }

  private boolean hasMore() {
    return position < line.length();
  }

  private char peek() {
    return line.charAt(position);
  }

  private char next() {
    return line.charAt(position++);
  }
}
