package org.nraid.array.api;

import java.io.IOException;
import org.nraid.memory.Bytes;

/** The bytes of the volume, or of a device on it. */
@FunctionalInterface
public interface VolumeContent {
  /**
   * Reads whole blocks, and leaves as they are those past the end.
   *
   * @throws org.nraid.disk.api.RefusedException if they are lost
   */
  void read(long offset, Bytes into) throws IOException;
}
