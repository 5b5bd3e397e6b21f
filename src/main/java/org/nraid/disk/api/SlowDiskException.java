package org.nraid.disk.api;

import java.io.IOException;
import java.nio.file.Path;

/** A read has outlasted its caller's {@link ReadTimeout}. Nothing is known to be bad. */
public final class SlowDiskException extends IOException {
  private static final long serialVersionUID = 1;

  public SlowDiskException(Path path) {
    super(path + " is slow to answer");
  }
}
