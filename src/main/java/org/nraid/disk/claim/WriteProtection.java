package org.nraid.disk.claim;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Libc;

/** Names what keeps a sound disk from being written, lest it be taken for a failed one. */
public final class WriteProtection {
  private WriteProtection() {}

  /** A read-only device opens for writing like any other, and then fails each write. */
  public static void requireWritable(Path path, Storage storage) throws RefusedException {
    for (BlockDevice layer : storage.layers()) {
      if (layer.isReadOnly()) {
        throw refusal(path, "the device " + layer.node() + " is read-only");
      }
    }
  }

  /** Explains why a disk that exists did not open for writing, if it could be read. */
  public static Optional<RefusedException> explain(Path path, int errno) {
    if (!Files.isReadable(path)) {
      return Optional.empty();
    }
    return switch (errno) {
      case Libc.EROFS -> Optional.of(refusal(path, "its file system or device is read-only"));
      case Libc.EACCES -> Optional.of(refusal(path, "you have no permission to write to it"));
      case Libc.EPERM -> Optional.of(refusal(path, "it is immutable or append-only"));
      default -> Optional.empty();
    };
  }

  private static RefusedException refusal(Path path, String cause) {
    return new RefusedException(
        (path + " is write-protected: " + cause)
            + "; make it writable, or mount its array with --read-only");
  }
}
