package org.nraid.fuse.os;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.KernelFiles;

/** What libfuse needs, checked first: its own messages name no remedy. */
public final class Prerequisites {
  private static final Path DEVICE = Path.of("/dev/fuse");
  private static final Path SETTINGS = Path.of("/etc/fuse.conf");

  private Prerequisites() {}

  public static void checkMachine(boolean allowOther) throws IOException {
    try {
      FileChannel.open(DEVICE, READ, WRITE).close();
    } catch (AccessDeniedException e) {
      throw new RefusedException(
          "you may not use /dev/fuse; mount as root, or have root run 'chmod 666 /dev/fuse'");
    } catch (IOException e) {
      throw new RefusedException(
          "/dev/fuse is missing or unusable; run 'modprobe fuse' as root,"
              + " or give the container that device");
    }
    if (!Account.current().isRoot()) {
      fusermount();
      if (allowOther && Files.isReadable(SETTINGS) && !usersMayAllowOthers()) {
        throw new RefusedException(
            "--allow-other needs the line user_allow_other in " + SETTINGS + "; have root add it");
      }
    }
  }

  private static boolean usersMayAllowOthers() {
    return KernelFiles.read(SETTINGS)
        .lines()
        .anyMatch(line -> line.strip().startsWith("user_allow_other"));
  }

  /** The program through which users other than root mount and unmount. */
  public static String fusermount() throws RefusedException {
    return Stream.of("fusermount3", "fusermount")
        .filter(name -> Programs.find(name).isPresent())
        .findFirst()
        .orElseThrow(
            () -> new RefusedException("fusermount is missing; install it: apt-get install fuse3"));
  }

  public static void requireNativeCode() throws RefusedException {
    if (jnr.ffi.Platform.getNativePlatform().is32Bit()) {
      throw new RefusedException("mounting needs a 64-bit Java on x86-64 or arm64");
    }
    try {
      CALLS.getpagesize();
    } catch (LinkageError e) {
      throw new RefusedException(
          "native code cannot be loaded; if the temporary folder is mounted noexec, name another"
              + " with NRAID_JAVA_OPTS=-Djava.io.tmpdir=FOLDER");
    }
  }
}
