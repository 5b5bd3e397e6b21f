package org.nraid.fuse.files;

import java.io.IOException;
import org.nraid.memory.Bytes;

/** One opening of a file of the mount. Several threads may use it at once. */
public interface OpenFile {
  /** Gives the number of bytes read, which is short only at the end of the file. */
  int read(long offset, Bytes into) throws IOException;

  /** Gives the number of bytes written. */
  default int write(long offset, Bytes from) throws IOException {
    throw new Errno.Answer(Errno.EPERM);
  }

  /** Takes the flags of fallocate(2). */
  default void allocate(int mode, long offset, long length) throws IOException {
    throw new Errno.Answer(Errno.EOPNOTSUPP);
  }

  /**
   * Gives the first offset from this one on that holds data, or that lies in a hole. The end of the
   * file counts as a hole. The default knows of no other.
   *
   * @param offset within the file
   * @return {@link Long#MAX_VALUE}, or any other offset from the file's end on, if there is none
   */
  default long seek(long offset, boolean data) throws IOException {
    return data ? offset : Long.MAX_VALUE;
  }

  default void sync() throws IOException {}

  /** Called for each descriptor that is closed; the file may stay open through another. */
  default void descriptorClosed() throws IOException {}
}
