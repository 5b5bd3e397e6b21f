package org.nraid.control.text;

import org.nraid.disk.api.RefusedException;

/** Input that no array could accept, whatever its state. */
public final class SyntaxException extends RefusedException {
  private static final long serialVersionUID = 1;

  public SyntaxException(String message) {
    super(message);
  }
}
