package org.nraid.control.command;

import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.OptionalLong;
import java.util.regex.Pattern;
import org.nraid.array.api.ImageSpec;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;
import org.nraid.store.format.Format;

/** Reads and writes the words that stand for paths, IMAGE[:SIZE] and slots. */
public final class Operands {
  /** After a colon, a folder or an extension shows that the path goes on. */
  private static final Pattern REST_OF_PATH = Pattern.compile("/|\\.\\p{L}");

  /** What Java makes of bytes that are not UTF-8. Such a name would be another file's. */
  private static final char UNDECODED = 0xfffd;

  private Operands() {}

  public static Path path(String text) throws SyntaxException {
    if (text.isEmpty()) {
      throw new SyntaxException("a path is empty");
    }
    if (text.indexOf(UNDECODED) >= 0) {
      throw new SyntaxException("the path " + Text.cite(text) + " is not UTF-8; rename the file");
    }
    try {
      return Path.of(text);
    } catch (InvalidPathException e) {
      throw new SyntaxException(Text.cite(text) + " is not a path: " + e.getReason());
    }
  }

  /**
   * Splits at the last colon, unless a file has the whole name: those under /dev/disk/by-path end
   * in a colon and a number.
   *
   * @param folder where a relative path starts
   */
  public static ImageSpec target(String text, Path folder, boolean force) throws SyntaxException {
    Path whole = folder.resolve(path(text));
    int colon = text.lastIndexOf(':');
    String size = text.substring(colon + 1);
    if (colon < 0
        || REST_OF_PATH.matcher(size).find()
        || Files.exists(whole, LinkOption.NOFOLLOW_LINKS)) {
      return new ImageSpec(whole, OptionalLong.empty(), force);
    }
    Path image = folder.resolve(path(text.substring(0, colon)));
    try {
      return new ImageSpec(image, OptionalLong.of(Sizes.parse(size)), force);
    } catch (SyntaxException e) {
      throw new SyntaxException("in " + Text.cite(text) + ", " + e.getMessage());
    }
  }

  static int slot(String word) throws SyntaxException {
    if (!word.matches("\\d{1,9}")) {
      throw new SyntaxException(
          Text.cite(word)
              + " is not a slot; give the disk's number in the status, from 0 to "
              + (Format.MAX_DISK_COUNT - 1));
    }
    return Integer.parseInt(word);
  }

  /** A word that means this image, from any folder. */
  static String word(ImageSpec target) {
    String path = quoted(target.path().toString());
    if (target.sizeBytes().isPresent()) {
      return path + ":" + target.sizeBytes().getAsLong();
    }
    // The slash keeps the end of the name from being read as a size.
    return String.valueOf(target.path().getFileName()).contains(":") ? path + "/" : path;
  }

  private static String quoted(String word) {
    String escaped = word.replace("\\", "\\\\").replace("\"", "\\\"");
    return '"' + escaped.replace("\n", "\\n").replace("\r", "\\r") + '"';
  }
}
