package org.nraid.sim;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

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
    Verb verb = verb(words);
    StringBuilder text = new StringBuilder(verb.name());
    List<Long> numbers = new ArrayList<>();
    for (String name : Stream.of(verb.form.split(" ")).skip(1).toList()) {
      if (!words.hasNextOnLine()) {
        throw words.malformed(name + " is missing from " + verb.form);
      }
      String word = words.next();
      text.append(' ').append(word.toUpperCase(Locale.ROOT).replace('X', 'x'));
      long most =
          switch (name) {
            case "DISK" -> diskCount - 1;
            case "VALUE" -> 0xFFFF_FFFFL;
            case "SIZE" -> verb == Verb.READ ? MAX_READ_BLOCKS : Long.MAX_VALUE;
            default -> Long.MAX_VALUE;
          };
      numbers.add(words.number(word, name, name.equals("VALUE") ? Integer.MIN_VALUE : 0, most));
    }
    if (words.hasNextOnLine()) {
      throw words.malformed(TextInput.quote(words.next()) + " follows " + verb.form);
    }
    return new Request(verb, numbers, text.toString(), words.skippedOneSpace());
  }

  private static Verb verb(TextInput words) throws IOException {
    String word = words.next();
    try {
      return Verb.valueOf(word.toUpperCase(Locale.ROOT));
    } catch (IllegalArgumentException e) {
      throw words.malformed(
          TextInput.quote(word) + " is no command; use READ, WRITE, FAIL, RECOVER or END");
    }
  }
}
