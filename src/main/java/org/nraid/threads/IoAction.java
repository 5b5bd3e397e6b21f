package org.nraid.threads;

import java.io.IOException;

/** Work that may fail on a disk, and gives no result. */
@FunctionalInterface
public interface IoAction {
  void run() throws IOException;
}
