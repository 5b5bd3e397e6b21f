package org.nraid.control;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/**
 * The options of {@code reshape}.
 *
 * @param isDryRun whether the reply is only to say, as JSON, what it would do
 */
public record ReshapeOptions(ReshapeRequest request, boolean isDryRun) {
  public static final String TOLERATE = "--tolerate";
  public static final String LEVEL = "--level";
  public static final String ADD = "--add";
  public static final String REMOVE = "--remove";

  private static final String DRY_RUN = "--dry-run";
  private static final String USAGE =
      "reshape [--tolerate N | --level L] [--add IMAGE[:SIZE]]... [--remove SLOT]...";

  /** Reads an operand that names a new disk. */
  interface Images {
    ImageSpec read(String word) throws IOException;
  }

  /** Each option's value is the next word, or follows an equals sign. */
  static ReshapeOptions parse(List<String> words, Images images) throws IOException {
    Map<String, List<String>> values = new HashMap<>();
    boolean isDryRun = false;
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String word = rest.next();
      String[] parts = word.split("=", 2);
      String name = parts[0].toLowerCase(Locale.ROOT);
      if (word.equalsIgnoreCase(DRY_RUN)) {
        isDryRun = true;
      } else if (!List.of(TOLERATE, LEVEL, ADD, REMOVE).contains(name)) {
        throw new SyntaxException("unknown option " + Text.cite(word) + "; usage: " + USAGE);
      } else if (parts.length == 1 && !rest.hasNext()) {
        throw new SyntaxException(name + " needs a value; usage: " + USAGE);
      } else {
        values
            .computeIfAbsent(name, key -> new ArrayList<>())
            .add(parts.length == 2 ? parts[1] : rest.next());
      }
    }
    List<ImageSpec> added = new ArrayList<>();
    for (String word : values.getOrDefault(ADD, List.of())) {
      added.add(images.read(word));
    }
    List<Integer> removed = new ArrayList<>();
    for (String word : values.getOrDefault(REMOVE, List.of())) {
      removed.add(Operands.slot(word));
    }
    return new ReshapeOptions(
        new ReshapeRequest(rule(single(values, LEVEL), single(values, TOLERATE)), added, removed),
        isDryRun);
  }

  private static @Nullable String single(Map<String, List<String>> values, String name)
      throws SyntaxException {
    List<String> given = values.getOrDefault(name, List.of());
    if (given.size() > 1) {
      throw new SyntaxException(name + " is given twice");
    }
    return given.isEmpty() ? null : given.get(0);
  }

  /** The rule that these options name; null if neither is given. */
  public static @Nullable Rule rule(@Nullable String level, @Nullable String tolerate)
      throws SyntaxException {
    if (tolerate != null && !tolerate.matches("[123]")) {
      throw new SyntaxException(
          "--tolerate takes 1, 2 or 3, not "
              + Text.cite(tolerate)
              + "; for no parity, use --level 0");
    }
    try {
      return level == null && tolerate == null
          ? null
          : new Rule(
              level == null ? Level.NRAID : Level.parse(level),
              tolerate == null ? 0 : Integer.parseInt(tolerate));
    } catch (LayoutException e) {
      throw new SyntaxException(Text.oneLine(String.valueOf(e.getMessage())));
    }
  }

  /** Options that mean these, each after a space. */
  String line() {
    StringBuilder line = new StringBuilder(isDryRun ? " " + DRY_RUN : "");
    Rule rule = request.rule();
    if (rule != null) {
      line.append(
          rule.tolerate() == 0
              ? " --level " + rule.level().label()
              : " --tolerate " + rule.tolerate());
    }
    request.added().forEach(target -> line.append(" --add ").append(Operands.word(target)));
    request.removed().forEach(slot -> line.append(" --remove ").append(slot));
    return line.toString();
  }
}
