package org.nraid.sim;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Flushable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.charset.Charset;

/**
 * Streams the words of a text as people save it: in UTF-8, UTF-16 or UTF-32, with or without a
 * byte-order mark, with any line ends and any white space. No word or line is held whole unless it
 * is short.
 */
final class TextInput {
  static final int END = -1;
  private static final int MAX_WORD_CHARS = 40;
  private static final int BYTE_ORDER_MARK = 0xFEFF;
  private static final int ZERO_WIDTH_SPACE = 0x200B;
  private static final int DOS_END_OF_FILE = 0x1A;

  private final Reader reader;
  private final Flushable output;
  private final char[] buffer = new char[8192];
  private int position;
  private int limit;
  private int previous = END;
  private long lineNumber = 1;
  private long wordLineNumber = 1;
  private boolean skippedOneSpace;

  /** The output is flushed before each wait for input, so that someone who types gets answers. */
  TextInput(InputStream input, Flushable output) throws IOException {
    PushbackInputStream stream = new PushbackInputStream(input, 4);
    byte[] start = stream.readNBytes(4);
    stream.unread(start);
    reader = new InputStreamReader(stream, charsetOf(start));
    this.output = output;
  }

  /** Moves to the next word, on whatever line, and says whether there is one. */
  boolean hasNext() throws IOException {
    while (!hasNextOnLine()) {
      int lineEnd = peek();
      if (lineEnd == END) {
        return false;
      }
      if (lineEnd == '\r' || previous != '\r') {
        lineNumber++;
      }
      take();
    }
    return true;
  }

  /** Moves to the next word or to the end of the line, and says whether it is a word. */
  boolean hasNextOnLine() throws IOException {
    skippedOneSpace = false;
    for (int count = 0; isSpace(peek()); count = 1) {
      skippedOneSpace = take() == ' ' && count == 0;
    }
    if (isLineEnd(peek())) {
      return false;
    }
    wordLineNumber = lineNumber;
    return true;
  }

  /** Whether the last move went over exactly one plain space. */
  boolean skippedOneSpace() {
    return skippedOneSpace;
  }

  /** The next character of the current word, or {@link #END} after its last. */
  int nextChar() throws IOException {
    int next = peek();
    return isSpace(next) || isLineEnd(next) ? END : take();
  }

  /** The current word, which must be short. */
  String next() throws IOException {
    StringBuilder word = new StringBuilder();
    for (int next = nextChar(); next != END; next = nextChar()) {
      if (word.length() == MAX_WORD_CHARS) {
        throw malformed("the word that starts " + quote(word.substring(0, 8)) + " is too long");
      }
      word.append((char) next);
    }
    return word.toString();
  }

  /** The value of a word that must be a whole number within a range. */
  long number(String word, String name, long least, long most) throws MalformedException {
    boolean hexadecimal = word.regionMatches(true, 0, "0x", 0, 2);
    long value;
    try {
      value = hexadecimal ? Long.parseUnsignedLong(word.substring(2), 16) : Long.parseLong(word);
    } catch (NumberFormatException e) {
      throw notInRange(word, name, least, most);
    }
    if (value < (hexadecimal ? Math.max(0, least) : least) || value > most) {
      throw notInRange(word, name, least, most);
    }
    return value;
  }

  /** An error on the line of the last word that was found. */
  MalformedException malformed(String problem) {
    return new MalformedException(wordLineNumber, problem);
  }

  /** A word for a message, with nothing in it that a terminal would hide or obey. */
  static String quote(String word) {
    StringBuilder quoted = new StringBuilder("'");
    for (int index = 0; index < word.length(); index++) {
      char next = word.charAt(index);
      quoted.append(next >= ' ' && next <= '~' ? next : "<U+%04X>".formatted((int) next));
    }
    return quoted.append('\'').toString();
  }

  private MalformedException notInRange(String word, String name, long least, long most) {
    return malformed(
        "%s must be a whole number from %d to %d, not %s"
            .formatted(name, least, most, quote(word)));
  }

  private int peek() throws IOException {
    if (position == limit) {
      output.flush();
      position = 0;
      limit = reader.read(buffer);
    }
    return limit < 0 ? END : buffer[position];
  }

  private int take() {
    previous = buffer[position++];
    return previous;
  }

  private static boolean isLineEnd(int next) {
    return next == '\n' || next == '\r' || next == END;
  }

  private static boolean isSpace(int next) {
    return !isLineEnd(next)
        && (Character.isWhitespace(next)
            || Character.isSpaceChar(next)
            || next == BYTE_ORDER_MARK
            || next == ZERO_WIDTH_SPACE
            || next == DOS_END_OF_FILE);
  }

  /** Without a mark, the zero bytes around the first character, which is ASCII, tell its width. */
  private static Charset charsetOf(byte[] start) {
    if (start.length == 4 && start[0] == 0 && start[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (start.length == 4 && start[2] == 0 && start[3] == 0) {
      return Charset.forName("UTF-32LE");
    }
    if (start.length >= 2 && (start[0] == 0 || start[0] == (byte) 0xFE)) {
      return UTF_16BE;
    }
    return start.length >= 2 && (start[1] == 0 || start[0] == (byte) 0xFF) ? UTF_16LE : UTF_8;
  }
}
