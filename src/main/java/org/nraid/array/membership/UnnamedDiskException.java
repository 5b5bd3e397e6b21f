package org.nraid.array.membership;

import org.nraid.disk.api.RefusedException;

/** A lost disk's image may belong to another copy of the array, so a command must name it. */
final class UnnamedDiskException extends RefusedException {
  private static final long serialVersionUID = 1;

  UnnamedDiskException(String message) {
    super(message);
  }
}
