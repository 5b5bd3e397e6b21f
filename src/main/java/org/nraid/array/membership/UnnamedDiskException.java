package org.nraid.array.membership;

import org.nraid.disk.api.RefusedException;

/**
 * A lost disk's image is there, but may be another copy's, so only a command that names it takes
 * it.
 */
final class UnnamedDiskException extends RefusedException {
  private static final long serialVersionUID = 1;

  UnnamedDiskException(String message) {
    super(message);
  }
}
