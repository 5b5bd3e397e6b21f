package org.nraid.disk.api;

import java.io.IOException;

/** A request that cannot be met, and changed nothing. The message is for the user. */
public class RefusedException extends IOException {
  private static final long serialVersionUID = 1;

  public RefusedException(String message) {
    super(message);
  }
}
