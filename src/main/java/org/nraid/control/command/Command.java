package org.nraid.control.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;

/**
 * A well-formed control command. An operand that was not given is null.
 *
 * @param bytes a size, or a rate for each second
 */
public record Command(
    Verb verb,
    @Nullable Integer slot,
    @Nullable ImageSpec target,
    @Nullable Long bytes,
    @Nullable ReshapeOptions reshape,
    boolean force) {
  private static final String FORCE = "--force";

  /** Where relative paths start. It is asked for only if there is such a path. */
  @FunctionalInterface
  public interface Folder {
    Path get() throws IOException;
  }

  /** Reads a verb's operands. */
  public static Command of(Verb verb, List<String> operands, boolean force, Folder folder)
      throws IOException {
    if (verb == Verb.RESHAPE) {
      ReshapeOptions options = ReshapeOptions.parse(operands, word -> target(word, force, folder));
      return new Command(verb, null, null, null, options, force).checked();
    }
    if (operands.size() < verb.requiredOperandCount() || operands.size() > verb.operands().size()) {
      boolean takesPath = verb.operands().contains(Verb.Operand.IMAGE);
      throw new SyntaxException(
          "usage: " + verb.usage() + (takesPath ? "; put a path with spaces in quotes" : ""));
    }
    Integer slot = null;
    ImageSpec target = null;
    Long bytes = null;
    for (int i = 0; i < operands.size(); i++) {
      String word = operands.get(i);
      switch (verb.operands().get(i)) {
        case SLOT -> slot = Operands.slot(word);
        case IMAGE -> target = target(word, force, folder);
        case RATE -> bytes = Sizes.parse(word.replaceFirst("(?i)/s$", ""));
        case SIZE -> bytes = Sizes.parse(word);
        case DISK -> {
          if (word.matches("-?\\d+")) {
            slot = Operands.slot(word);
          } else {
            target = ImageSpec.existing(start(word, folder).resolve(Operands.path(word)));
          }
        }
      }
    }
    return new Command(verb, slot, target, bytes, null, force).checked();
  }

  private Command checked() throws SyntaxException {
    if (force && newImages().isEmpty() && verb != Verb.SHRINK) {
      throw new SyntaxException(FORCE + " needs an image to overwrite; usage: " + verb.usage());
    }
    return this;
  }

  /** The images that it would write to. */
  public List<ImageSpec> newImages() {
    if (reshape != null) {
      return reshape.isDryRun() ? List.of() : reshape.request().added();
    }
    return target == null || verb == Verb.REMOVE ? List.of() : List.of(target);
  }

  /** Reads the words of one line, the verb first. */
  static Command parse(List<String> words, Folder folder) throws IOException {
    Verb verb = Verb.named(words.get(0)).orElseThrow(() -> unknown(words.get(0)));
    List<String> operands = new ArrayList<>(words.subList(1, words.size()));
    boolean force = operands.removeIf(FORCE::equalsIgnoreCase);
    for (String operand : operands) {
      if (operand.startsWith("--") && verb != Verb.RESHAPE) {
        throw new SyntaxException("unknown option " + Text.cite(operand) + "; there is " + FORCE);
      }
    }
    return of(verb, operands, force, folder);
  }

  private static SyntaxException unknown(String word) {
    List<String> known = List.of(Verb.values()).stream().map(Verb::word).toList();
    return new SyntaxException(
        "unknown command " + Text.cite(word) + "; use " + String.join(", ", known));
  }

  private static ImageSpec target(String word, boolean force, Folder folder) throws IOException {
    return Operands.target(word, start(word, folder), force);
  }

  private static Path start(String path, Folder folder) throws IOException {
    return path.startsWith("/") ? Path.of("/") : folder.get();
  }

  /** A line that means this command, from any folder. */
  public String line() {
    StringBuilder line = new StringBuilder(verb.word());
    if (slot != null) {
      line.append(' ').append(slot);
    }
    if (target != null) {
      line.append(' ').append(Operands.word(target));
    }
    if (bytes != null) {
      line.append(' ').append(bytes);
    }
    if (reshape != null) {
      line.append(reshape.line());
    }
    return line.append(force ? " " + FORCE : "").toString();
  }
}
