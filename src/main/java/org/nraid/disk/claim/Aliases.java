package org.nraid.disk.claim;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Inode;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.MountEntry;

/**
 * Refuses storage that is in use under another name. A lock on a file says nothing of the loop
 * devices on it, and a claim on a loop device nothing of its file or of other loop devices.
 *
 * <p>The caller locks its own name first, so that of two who race, at least one sees the other.
 */
public record Aliases(Path path, Storage storage) {

  public void requireUnused() throws IOException {
    Optional<Path> image = storage.imageBelow();
    if (image.isPresent() && isLocked(image.get())) {
      throw refusal(image.get(), Optional.empty());
    }
    for (BlockDevice device : BlockDevice.all()) {
      if (isAlias(device) && device.isClaimedItself()) {
        throw refusal(device.node(), device.mount());
      }
    }
  }

  private boolean isAlias(BlockDevice device) throws IOException {
    // Within one disk the kernel has judged already, and our own claim would be all that we saw.
    boolean isOwnDisk =
        !storage.layers().isEmpty() && storage.layers().get(0).whole().equals(device.whole());
    return !isOwnDisk && !isOnAnotherServer(device) && Storage.of(device).overlaps(storage);
  }

  /** A stranger's loop device on a server that hangs must not hang us. */
  private boolean isOnAnotherServer(BlockDevice device) throws IOException {
    Optional<Path> backing = device.whole().backingPath();
    Optional<MountEntry> mount =
        backing.isPresent() ? MountEntry.holding(backing.get()) : Optional.empty();
    return mount.isPresent()
        && mount.get().mayHang()
        && !(storage.base().key() instanceof Inode own && isIn(own, mount.get()));
  }

  /** NFS numbers some files apart from their mount, so there the path decides. */
  private boolean isIn(Inode own, MountEntry mount) throws IOException {
    return own.device().equals(mount.device())
        || MountEntry.holding(storage.base().path().toAbsolutePath()).equals(Optional.of(mount));
  }

  /** The probe is shared, so that two who use different parts of one file do not see each other. */
  private static boolean isLocked(Path image) {
    int fd = CALLS.open(Libc.name(image), Libc.O_RDONLY | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return Locks.holderOf(image) != 0;
    }
    boolean locked = CALLS.flock(fd, Libc.LOCK_SH_NB) < 0 && Libc.errno() == Libc.EWOULDBLOCK;
    CALLS.close(fd);
    return locked;
  }

  private RefusedException refusal(Path alias, Optional<MountEntry> mount) {
    long holderPid = Locks.holderOf(alias);
    if (holderPid == ProcessHandle.current().pid()) {
      // Not a BusyException: a mount would wait for itself to let go.
      return new RefusedException(
          path + " is in use as " + alias + ", which is the same storage; it cannot serve twice");
    }
    String how = mount.map(each -> ", which is mounted at " + each.point()).orElse("");
    return new BusyException(path, " through " + alias + how, holderPid);
  }
}
