package org.nraid.fuse.files;

import java.io.IOException;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.RefusedException;

/** Linux's error numbers, and the one place where a failure becomes one. */
public enum Errno {
  EPERM(1),
  ENOENT(2),
  EIO(5),
  ENXIO(6),
  EBUSY(16),
  EINVAL(22),
  ENOSPC(28),
  EROFS(30),
  EOPNOTSUPP(95);

  private final int number;

  Errno(int number) {
    this.number = number;
  }

  /** What a callback returns to libfuse. */
  public int result() {
    return -number;
  }

  public static Errno of(Throwable failure) {
    if (failure instanceof Answer answer) {
      return answer.errno;
    }
    if (failure instanceof NoSpaceException) {
      return ENOSPC;
    }
    if (failure instanceof BusyException) {
      return EBUSY;
    }
    return failure instanceof RefusedException ? EINVAL : EIO;
  }

  /** An error that any file system would give here, and that is no news for the log. */
  public static final class Answer extends IOException {
    private static final long serialVersionUID = 1;

    private final Errno errno;

    public Answer(Errno errno) {
      super(errno.name());
      this.errno = errno;
    }
  }
}
