package org.nraid.disk.linux;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import jnr.ffi.LastError;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Runtime;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import org.nraid.disk.api.NoSpaceException;

/** The system calls. The constants and the 64-bit types are the same on x86-64 and arm64 Linux. */
public final class Libc {
  public static final int O_RDONLY = 0;
  public static final int O_WRONLY = 1;
  public static final int O_RDWR = 2;
  public static final int O_CREAT = 0x40;
  public static final int O_EXCL = 0x80;
  public static final int O_APPEND = 0x400;
  public static final int O_NONBLOCK = 0x800;
  public static final int O_CLOEXEC = 0x80000;

  /** The one constant that differs between the two. */
  public static final int O_DIRECT =
      System.getProperty("os.arch", "").equals("aarch64") ? 0x10000 : 0x4000;

  public static final int F_SETFL = 4;
  public static final int F_OFD_SETLK = 37;
  public static final long BLKDISCARD = 0x1277;
  public static final int LOCK_SH_NB = 1 | 4;
  public static final int LOCK_EX_NB = 2 | 4;
  public static final int SEEK_END = 2;
  public static final int SEEK_DATA = 3;
  public static final int KEEP_SIZE = 1;
  public static final int PUNCH_HOLE_KEEP_SIZE = 2 | KEEP_SIZE;
  public static final int SYNC_FILE_RANGE_WRITE_AND_WAIT = 2 | 4;
  public static final int FADV_DONTNEED = 4;
  public static final int IOV_MAX = 1024;

  public static final int EPERM = 1;
  public static final int EINTR = 4;
  public static final int ENXIO = 6;
  public static final int EBADF = 9;
  public static final int EWOULDBLOCK = 11;
  public static final int EACCES = 13;
  public static final int EBUSY = 16;
  public static final int EINVAL = 22;
  public static final int ENOSPC = 28;
  public static final int EROFS = 30;
  public static final int EOPNOTSUPP = 95;
  public static final int EDQUOT = 122;

  public static final Calls CALLS =
      LibraryLoader.create(Calls.class)
          .map("syncFileRange", "sync_file_range")
          .map("advise", "posix_fadvise")
          .failImmediately()
          .load("libc.so.6");

  /** Public only because jnr-ffi implements it in a class loader of its own. */
  public interface Calls {
    int open(@In byte[] path, int flags, int mode);

    int close(int fd);

    int pipe2(@Out int[] ends, int flags);

    int dup(int fd);

    int dup3(int from, int to, int flags);

    long read(int fd, long address, long count);

    long write(int fd, long address, long count);

    int flock(int fd, int operation);

    long lseek(int fd, long offset, int whence);

    long pread(int fd, long address, long count, long offset);

    /** Each {@code struct iovec} is two longs: an address and a length. */
    long pwritev(int fd, @In long[] vectors, int count, long offset);

    int fdatasync(int fd);

    int syncFileRange(int fd, long offset, long length, int flags);

    int advise(int fd, long offset, long length, int advice);

    int ftruncate(int fd, long length);

    int fallocate(int fd, int mode, long offset, long length);

    /** For requests whose argument is a structure that is read or filled. */
    int ioctl(int fd, long request, long[] argument);

    int fcntl(int fd, int command, long argument);

    /** The same with a structure. */
    int fcntl(int fd, int command, @In long[] argument);

    int fstatfs(int fd, long[] result);

    int socket(int family, int type, int protocol);

    long sendto(int fd, @In byte[] data, long length, int flags, @In byte[] to, int toLength);

    int prctl(int option, long second, long third, long fourth, long fifth);

    int getpagesize();

    String strerror(int errno);
  }

  private Libc() {}

  /** The error of this thread's last call. */
  public static int errno() {
    return LastError.getLastError(Runtime.getSystemRuntime());
  }

  /** Gives the result of a call, unless it says that the call failed. */
  public static long checked(String action, long result) throws IOException {
    if (result < 0) {
      throw new IOException("cannot " + action + ": " + CALLS.strerror(errno()));
    }
    return result;
  }

  /** A path as the bytes that the JVM itself would use for it, with the final zero. */
  public static byte[] name(Path path) {
    return (path + "\0").getBytes(Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8")));
  }

  public static String describe(String action, Path path, int errno) {
    return "cannot " + action + " " + path + ": " + CALLS.strerror(errno);
  }

  public static IOException failure(String action, Path path, int errno) {
    return errno == ENOSPC || errno == EDQUOT
        ? new NoSpaceException(path)
        : new IOException(describe(action, path, errno));
  }
}
