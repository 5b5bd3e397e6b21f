package org.nraid.store.tree;

import java.io.IOException;

/** A page of checksums has no good copy at hand, and one that gave an error may yet be good. */
public final class UnreadablePageException extends IOException {
  private static final long serialVersionUID = 1;

  UnreadablePageException(IOException cause) {
    super(cause.getMessage(), cause);
  }
}
