package org.nraid.fuse;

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
final class Prerequisites {
  private static final Path DEVICE = Path.of("/dev/fuse");
  private static final Path SETTINGS = Path.of("/etc/fuse.conf");

  private Prerequisites() {}

  static void checkMachine(boolean allowOther) throws IOException {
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
  static String fusermount() throws RefusedException {
    return Stream.of("fusermount3", "fusermount")
        .filter(name -> Programs.find(name).isPresent())
        .findFirst()
        .orElseThrow(
            () -> new RefusedException("fusermount is missing; install it: apt-get install fuse3"));
  }

  /** A mountpoint that does not exist yet passes. */
  static void checkMountpoint(Path point) throws IOException {
    if (Mount.find(point).isPresent()) {
      throw new RefusedException(
          "an array is already mounted at "
              + point
              + (" by process " + Mount.at(point).pid())
              + "; unmount it, or pick another folder");
    }
    if (!Files.exists(point)) {
      return;
    }
    if (!Files.isDirectory(point)) {
      throw new RefusedException(point + " is not a folder; the last argument is the mountpoint");
    }
    try (Stream<Path> entries = Files.list(point)) {
      if (entries.findAny().isPresent()) {
        throw new RefusedException(point + " is not empty; mount on an empty or new folder");
      }
    }
    if (!Account.current().isRoot() && !Files.isWritable(point)) {
      throw new RefusedException("you may not write to " + point + "; mount on a folder of yours");
    }
  }

  static void requireNativeCode() throws RefusedException {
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
