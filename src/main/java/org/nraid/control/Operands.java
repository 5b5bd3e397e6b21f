package org.nraid.control;

import org.nraid.array.api.ImageSpec;
import org.nraid.store.format.Format;

/** The words that stand for slots and images. */
final class Operands {
  private Operands() {}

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
    String path = Words.quote(target.path().toString());
    if (target.sizeBytes().isPresent()) {
      return path + ":" + target.sizeBytes().getAsLong();
    }
    // The slash keeps the end of the name from being read as a size.
    return String.valueOf(target.path().getFileName()).contains(":") ? path + "/" : path;
  }
}
