package org.nraid.control.command;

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
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/**
 * The options of {@code reshape}.
 *
 * @param isDryRun whether the reply is only to say, as JSON, what it would do
 */
public record ReshapeOptions(ReshapeRequest request, boolean isDryRun) {
  /** The options that take a value. The command line offers these, and passes their words on. */
  public static final List<Valued> VALUED =
      List.of(
          new Valued("--tolerate", "1|2|3", false, "Survive the loss of any so many disks."),
          new Valued("--level", "LEVEL", false, "nraid, or the RAID level 0, 1, 4, 5, 6 or 10."),
          new Valued("--add", "IMAGE[:SIZE]", true, "Add this disk."),
          new Valued("--remove", "SLOT", true, "Take this disk out. It may be a lost one."));

  private static final String DRY_RUN = "--dry-run";
  private static final String USAGE =
      "reshape [--tolerate N | --level L] [--add IMAGE[:SIZE]]... [--remove SLOT]...";

  /** An option, with what the help says of it. */
  public record Valued(String name, String label, boolean repeats, String description) {}

  /** Reads an operand that names a new disk. */
  interface Images {
    ImageSpec read(String word) throws IOException;
  }

  /** Each option's value is the next word, or follows an equals sign. */
  static ReshapeOptions parse(List<String> words, Images images) throws IOException {
    Map<String, String> single = new HashMap<>();
    List<ImageSpec> added = new ArrayList<>();
    List<Integer> removed = new ArrayList<>();
    boolean isDryRun = false;
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String word = rest.next();
      String[] parts = word.split("=", 2);
      String name = parts[0].toLowerCase(Locale.ROOT);
      if (word.equalsIgnoreCase(DRY_RUN)) {
        isDryRun = true;
        continue;
      }
      if (VALUED.stream().noneMatch(option -> option.name().equals(name))) {
        throw new SyntaxException("unknown option " + Text.cite(word) + "; usage: " + USAGE);
      }
      if (parts.length == 1 && !rest.hasNext()) {
        throw new SyntaxException(name + " needs a value; usage: " + USAGE);
      }
      String value = parts.length == 2 ? parts[1] : rest.next();
      if (name.equals("--add")) {
        added.add(images.read(value));
      } else if (name.equals("--remove")) {
        removed.add(Operands.slot(value));
      } else if (single.put(name, value) != null) {
        throw new SyntaxException(name + " is given twice");
      }
    }
    Rule rule = rule(single.get("--level"), single.get("--tolerate"));
    return new ReshapeOptions(new ReshapeRequest(rule, added, removed), isDryRun);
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
  public String line() {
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
