package org.nraid.disk.api;

import java.io.IOException;
import java.nio.file.Path;

/** The file system under a sparse image is full. The disk is sound, and a retry may work. */
public final class NoSpaceException extends IOException {
  private static final long serialVersionUID = 1;

  public NoSpaceException(Path path) {
    super("the file system that holds " + path + " is full; free some space there");
  }
}
