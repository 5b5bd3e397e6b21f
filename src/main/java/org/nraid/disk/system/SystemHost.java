package org.nraid.disk.system;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.claim.Aliases;
import org.nraid.disk.claim.Locks;
import org.nraid.disk.claim.MachineDisks;
import org.nraid.disk.claim.Storage;
import org.nraid.disk.claim.WriteProtection;
import org.nraid.disk.linux.Inode;
import org.nraid.disk.linux.Libc;

/** The files and block devices of this machine. */
public final class SystemHost implements Host {
  private static final int OWNER_ONLY = 0600;

  private final Set<Path> madeFolders = ConcurrentHashMap.newKeySet();

  @Override
  public boolean exists(Path path) {
    return Files.exists(path);
  }

  @Override
  public boolean isFolder(Path path) {
    return Files.isDirectory(path);
  }

  @Override
  public List<Path> filesIn(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(SystemHost::mayBeDisk).sorted().toList();
    } catch (FileSystemException e) {
      throw refusal("list", folder, e);
    }
  }

  @Override
  public List<Path> blockDevices() throws IOException {
    return MachineDisks.list();
  }

  @Override
  public boolean isSameStorage(Path one, Path other) {
    try {
      return Storage.of(one).overlaps(Storage.of(other));
    } catch (IOException e) {
      return false;
    }
  }

  @Override
  public Disk open(Path path, Access access) throws IOException {
    boolean isDevice;
    try {
      isDevice = Inode.isBlockDevice(path);
    } catch (FileSystemException e) {
      throw refusal("open", path, e);
    }
    if (!isDevice && !Files.isRegularFile(path)) {
      throw new RefusedException(path + " is neither a file nor a block device");
    }
    int flags = access == Access.WRITE ? Libc.O_RDWR : Libc.O_RDONLY;
    // On a block device, O_EXCL keeps out the kernel's own users too, such as a file system.
    boolean claim = isDevice && access != Access.INSPECT;
    Disk disk = open(path, claim ? flags | Libc.O_EXCL : flags, access != Access.INSPECT, claim);
    try {
      if (access != Access.INSPECT) {
        requireUsable(disk.path(), access);
      }
      return disk;
    } catch (IOException | RuntimeException e) {
      disk.close();
      throw e;
    }
  }

  private static void requireUsable(Path path, Access access) throws IOException {
    Storage storage = Storage.of(path);
    new Aliases(path, storage).requireUnused();
    if (access == Access.WRITE) {
      WriteProtection.requireWritable(path, storage);
    }
  }

  private static Disk open(Path given, int flags, boolean lock, boolean claimed)
      throws IOException {
    // The last name stays as given: it may be a stable link, such as those in /dev/disk/by-id.
    Path path = folderOf(given).toRealPath().resolve(given.getFileName());
    int fd = CALLS.open(Libc.name(path), flags | Libc.O_CLOEXEC, OWNER_ONLY);
    if (fd < 0) {
      throw notOpened(path, Libc.errno());
    }
    try {
      if (claimed) {
        Locks.nameHolder(fd);
      } else if (lock) {
        Locks.take(fd, path);
      }
      return new SystemDisk(path, fd);
    } catch (IOException e) {
      CALLS.close(fd);
      throw e;
    }
  }

  private static RefusedException notOpened(Path path, int errno) {
    return errno == Libc.EBUSY
        ? new BusyException(path, Locks.holderOf(path))
        : WriteProtection.explain(path, errno)
            .orElseGet(() -> new RefusedException(Libc.describe("open", path, errno)));
  }

  @Override
  public Disk create(Path path, long sizeBytes) throws IOException {
    Path plain = path.toAbsolutePath().normalize();
    if (plain.startsWith("/dev") && !plain.startsWith("/dev/shm")) {
      throw new RefusedException("there is no device " + path + "; attach it or name another");
    }
    Path folder = folderOf(path);
    Disk disk = null;
    try {
      makeFolders(folder);
      disk = open(path, Libc.O_RDWR | Libc.O_CREAT | Libc.O_EXCL, true, false);
      disk.resize(sizeBytes);
      syncFolder(folder);
      return disk;
    } catch (IOException e) {
      if (disk != null) {
        remove(disk);
      }
      removeMadeFolders(folder);
      throw e instanceof FileSystemException cause ? refusal("make", path, cause) : e;
    }
  }

  @Override
  public void remove(Disk disk) {
    if (disk.isAt(disk.path()) && disk.path().toFile().delete()) {
      removeMadeFolders(folderOf(disk.path()));
    }
    disk.close();
  }

  private void makeFolders(Path folder) throws IOException {
    List<Path> lacking = new ArrayList<>();
    for (Path above = folder; !Files.isDirectory(above); above = folderOf(above)) {
      lacking.add(0, above);
    }
    for (Path next : lacking) {
      if (!Files.isDirectory(next)) {
        madeFolders.add(Files.createDirectory(next).toRealPath());
        syncFolder(folderOf(next));
      }
    }
  }

  private void removeMadeFolders(Path folder) {
    for (Path above = folder.normalize(); above != null; above = above.getParent()) {
      if (madeFolders.contains(above) && above.toFile().delete()) {
        madeFolders.remove(above);
      }
    }
  }

  /** Without this, a power cut could take a new image's name, and so the whole disk. */
  private static void syncFolder(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder)) {
      channel.force(true);
    }
  }

  private static Path folderOf(Path path) {
    return Objects.requireNonNullElse(path.toAbsolutePath().getParent(), Path.of("/"));
  }

  private static boolean mayBeDisk(Path path) {
    try {
      return Files.isRegularFile(path) || Inode.isBlockDevice(path);
    } catch (IOException e) {
      return false;
    }
  }

  private static RefusedException refusal(String action, Path path, FileSystemException cause) {
    String reason = String.valueOf(cause.getReason());
    if (cause instanceof NoSuchFileException) {
      reason = "No such file or directory";
    } else if (cause instanceof AccessDeniedException) {
      reason = "Permission denied";
    } else if (cause instanceof FileAlreadyExistsException) {
      reason = cause.getFile() + " is not a folder";
    }
    return new RefusedException("cannot " + action + " " + path + ": " + reason);
  }
}
