package org.nraid.disk.api;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.nraid.memory.Bytes;

/**
 * An open image file or block device. Any number of threads may use it at once. A call does all of
 * its work or throws, and {@link NoSpaceException} is the one failure that is not the disk's fault.
 */
public interface Disk extends AutoCloseable {
  /** Pieces that are to lie one after another. */
  record Run(long offset, List<Bytes> pieces) {
    public long length() {
      return pieces.stream().mapToLong(Bytes::length).sum();
    }
  }

  /** The absolute path under which it was opened. */
  Path path();

  /** The size when it was opened or last resized. */
  long sizeBytes();

  /** Looks whether it has grown, and returns its size. Asking does not wake the disk. */
  long remeasure();

  /** Whether it is a file, and not a block device. */
  boolean isResizable();

  void resize(long sizeBytes) throws IOException;

  void read(long offset, Bytes into) throws IOException;

  /** Has the next reads go to the medium, whatever was read ahead. */
  default void forgetReadAhead() {}

  /** Writes the pieces one after another. */
  void write(long offset, List<Bytes> pieces) throws IOException;

  /** Writes runs that do not overlap, in any order or all at once. */
  default void writeAll(List<Run> runs) throws IOException {
    for (Run run : runs) {
      write(run.offset(), run.pieces());
    }
  }

  /** Makes all earlier writes and discards durable. After a failure, any of them may be gone. */
  void flush() throws IOException;

  /**
   * A flush that may run beside another's writes. If it fails, so does the next {@link #flush},
   * since their writer must hear of it too.
   */
  default void flushAside() throws IOException {
    flush();
  }

  /** Gives room back to the host where it can. The range may hold anything afterwards. */
  void discard(long offset, long length) throws IOException;

  /** Reserves room on the host for all of it. */
  void preallocate() throws IOException;

  /** Reserves room on the host for a range, where the host can. Its content stays. */
  void reserve(long offset, long length) throws IOException;

  /** The marks of the formats that the system knows. */
  List<Signature> signatures() throws IOException;

  /** Whether this file lay in that very folder when it was opened. It works after closing. */
  boolean cameFrom(Path folder);

  /** The first offset from this one on that may hold anything but zeros, or else the size. */
  long nextData(long offset) throws IOException;

  /** Whether it lies on a file server, where even a look at its path can hang. */
  default boolean isOnServer() {
    return false;
  }

  /** Whether a path leads to this very file. A deleted image gives no I/O error while open. */
  boolean isAt(Path path);

  /** A value that changes when anyone writes to it by its path. Asking does not wake the disk. */
  long changeStamp();

  /** The age of its oldest unanswered request, or of its oldest read; 0 if there is none. */
  default long waitingNanos(boolean readsOnly) {
    return 0;
  }

  /** From now on its calls do not time out by themselves: its owner decides, and closes it. */
  default void liftTimeout() {}

  default Traffic.Totals traffic() {
    return Traffic.Totals.NONE;
  }

  /**
   * Releases the disk, and fails the calls that wait and those that come later. One that hangs may
   * still take effect, so the disk stays locked until all have returned.
   */
  @Override
  void close();
}
