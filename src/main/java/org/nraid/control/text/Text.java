package org.nraid.control.text;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;

/** The pieces that messages and reports are made of. */
public final class Text {
  private static final int MAX_CITED_CHARS = 60;

  private Text() {}

  /** The name by which users know a constant. */
  public static String label(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** Spells out control characters, so that a name can neither end a line nor steer a terminal. */
  public static String oneLine(String text) {
    StringBuilder line = new StringBuilder();
    for (int index = 0; index < text.length(); index++) {
      char letter = text.charAt(index);
      if (Character.isISOControl(letter)) {
        line.append("\\x").append(HexFormat.of().toHexDigits((byte) letter));
      } else {
        line.append(letter);
      }
    }
    return line.toString();
  }

  /** A failure as one line. Java's own message for a file is often no more than its path. */
  public static String describe(IOException failure) {
    String message = failure.getMessage() == null ? failure.toString() : failure.getMessage();
    if (failure instanceof FileSystemException file && file.getReason() == null) {
      message += ": " + reason(file);
    }
    return oneLine(message);
  }

  private static String reason(FileSystemException failure) {
    if (failure instanceof NoSuchFileException) {
      return "no such file or folder";
    }
    if (failure instanceof AccessDeniedException) {
      return "permission denied";
    }
    return failure instanceof FileAlreadyExistsException
        ? "a file is in the way"
        : failure.getClass().getSimpleName();
  }

  /** A user's word in quotes, cut short if it is long. */
  public static String cite(String word) {
    boolean isLong = word.length() > MAX_CITED_CHARS;
    return "'" + oneLine(isLong ? word.substring(0, MAX_CITED_CHARS) + "..." : word) + "'";
  }

  public static String count(long count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }

  /** Ascending slots, with runs joined: "0-4,7". */
  public static String slots(List<Integer> slots) {
    List<String> runs = new ArrayList<>();
    int first = 0;
    for (int last = 0; last < slots.size(); last++) {
      if (last + 1 == slots.size() || slots.get(last + 1) != slots.get(last) + 1) {
        runs.add(slots.get(first) + (first == last ? "" : "-" + slots.get(last)));
        first = last + 1;
      }
    }
    return String.join(",", runs);
  }
}
