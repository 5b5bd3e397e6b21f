package org.nraid.store.format;

import org.nraid.disk.api.RefusedException;

/** A file has no header that this version can use. */
public final class FormatException extends RefusedException {
  private static final long serialVersionUID = 1;

  /** Why not, from the weakest finding to the strongest. */
  public enum Kind {
    NO_ARRAY,
    DAMAGED,
    /** It has headers, and another format has been put on it since. */
    FOREIGN,
    TOO_NEW
  }

  private final Kind kind;

  public FormatException(Kind kind, String message) {
    super(message);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }
}
