package org.nraid.sim;

import java.io.IOException;

/** A line of a trace or a disk set makes no sense. The message is for the user. */
public final class MalformedException extends IOException {
  private static final long serialVersionUID = 1;

  MalformedException(long lineNumber, String problem) {
    super("line " + lineNumber + ": " + problem);
  }
}
