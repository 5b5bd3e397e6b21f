package org.nraid.sim;

import java.io.IOException;
import java.util.List;
import java.util.Locale;

/**
 * One line of a trace.
 *
 * @param text the line in upper case, with one space between its words
 * @param endsInSpace whether exactly one space followed them
 */
record Request(Verb verb, List<Long> numbers, String text, boolean endsInSpace) {
  /** A READ prints a word for each block, even past the end, and no array has more than this. */
  private static final long MAX_READ_BLOCKS =
      (long) Geometry.MAX_DISK_COUNT * Geometry.MAX_DISK_BLOCKS;

  enum Verb {
    READ("READ LBA SIZE"),
    WRITE("WRITE LBA SIZE VALUE"),
    FAIL("FAIL DISK"),
    RECOVER("RECOVER DISK"),
    END("END");

    private final String form;

    Verb(String form) {
      this.form = form;
    }
  }

  /** The next request for an array of so many disks. The end of the trace is an END. */
  static Request read(TextInput words, int diskCount) throws IOException {
    if (!words.hasNext()) {
      return new Request(Verb.END, List.of(), Verb.END.name(), false);
    }
    Line line = new Line(words);
    List<Long> numbers =
        switch (line.verb) {
          case READ ->
              List.of(
                  line.number("LBA", 0, Long.MAX_VALUE), line.number("SIZE", 0, MAX_READ_BLOCKS));
          case WRITE ->
              List.of(
                  line.number("LBA", 0, Long.MAX_VALUE),
                  line.number("SIZE", 0, Long.MAX_VALUE),
                  line.number("VALUE", Integer.MIN_VALUE, 0xFFFF_FFFFL));
          case FAIL, RECOVER -> List.of(line.number("DISK", 0, diskCount - 1));
          case END -> List.of();
        };
    if (words.hasNextOnLine()) {
      throw words.malformed(TextInput.quote(words.next()) + " follows " + line.verb.form);
    }
    return new Request(line.verb, numbers, line.text.toString(), words.skippedOneSpace());
  }

  /** A line that is being read. */
  private static final class Line {
    private final TextInput words;
    private final Verb verb;
    private final StringBuilder text;

    Line(TextInput words) throws IOException {
      this.words = words;
      String word = words.next();
      try {
        verb = Verb.valueOf(word.toUpperCase(Locale.ROOT));
      } catch (IllegalArgumentException e) {
        throw words.malformed(
            TextInput.quote(word) + " is no command; use READ, WRITE, FAIL, RECOVER or END");
      }
      text = new StringBuilder(verb.name());
    }

    long number(String name, long least, long most) throws IOException {
      if (!words.hasNextOnLine()) {
        throw words.malformed(name + " is missing from " + verb.form);
      }
      String word = words.next();
      text.append(' ').append(word.toUpperCase(Locale.ROOT).replace('X', 'x'));
      return words.number(word, name, least, most);
    }
  }
}
