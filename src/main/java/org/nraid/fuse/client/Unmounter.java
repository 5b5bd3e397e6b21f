package org.nraid.fuse.client;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.nraid.control.text.Text;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.MountEntry;
import org.nraid.fuse.os.Account;
import org.nraid.fuse.os.Deadline;
import org.nraid.fuse.os.ForeignMount;
import org.nraid.fuse.os.Prerequisites;
import org.nraid.fuse.os.Processes;
import org.nraid.fuse.os.Programs;

/** Ends mounts, and those of the file systems that rest on them. */
public final class Unmounter {
  /** A loop device lets go of its file a moment after its file system is unmounted. */
  private static final Duration BUSY_PATIENCE = Duration.ofSeconds(1);

  private static final Duration SILENT_PATIENCE = Duration.ofSeconds(5);
  private static final Duration EXIT_PATIENCE = Duration.ofMinutes(5);

  /** At shutdown, the programs that use these file systems are still being stopped. */
  private static final Duration FILE_SYSTEM_PATIENCE = Duration.ofSeconds(5);

  /** Unmounting a file system writes out all that is cached. */
  private static final Duration FILE_SYSTEM_TIME_LIMIT = Duration.ofMinutes(10);

  private Unmounter() {}

  /**
   * Returns when everything is durable and the server has released the disks.
   *
   * @param force whether to give up the writes that cannot be stored
   * @param warnings hears of writes that were given up, and of a long wait
   */
  public static void unmount(Mount mount, boolean force, Consumer<String> warnings)
      throws IOException, InterruptedException {
    if (mount.isDead()) {
      clear(mount);
      return;
    }
    // First, since the device may still hold writes.
    Attachment.detachIfUnused(mount);
    // The server flushes when it ends, but could then tell no one of a failure.
    Optional<IOException> flushFailure = flush(mount);
    if (!force && flushFailure.isPresent() && mount.report().status().hostFull()) {
      throw new RefusedException(
          "the file system under an image is full, so the last writes are not stored yet; free"
              + " some space there, or discard part of the volume (fstrim, fallocate --punch-hole),"
              + " and unmount again; or give those writes up with 'nraid unmount --force'");
    }
    Optional<MountEntry> entry = MountEntry.holding(mount.point());
    unmountWhenIdle(mount);
    if (force) {
      flushFailure.ifPresent(
          e -> warnings.accept("gave up the writes that were never flushed: " + Text.describe(e)));
    }
    awaitServer(mount, entry, warnings);
    if (!force && flushFailure.isPresent()) {
      throw new IOException(
          "unmounted, but writes that were not flushed may be lost: "
              + Text.describe(flushFailure.get()));
    }
  }

  private static void awaitServer(
      Mount mount, Optional<MountEntry> entry, Consumer<String> warnings)
      throws IOException, InterruptedException {
    Deadline deadline = new Deadline();
    // A namespace that is just being set up drops its copy by itself.
    if (endsWithin(mount, deadline, BUSY_PATIENCE)) {
      return;
    }
    if (entry.isPresent()) {
      checkNoForeignCopy(entry.get());
    }
    if (endsWithin(mount, deadline, SILENT_PATIENCE)) {
      return;
    }
    warnings.accept(
        ("waiting for process " + mount.pid() + " to release the disks; they may be slow, or a")
            + " mount namespace that is hidden or has no process may hold a copy of the mount");
    if (!endsWithin(mount, deadline, EXIT_PATIENCE)) {
      throw new IOException(
          "unmounted, but process " + mount.pid() + " still holds the disks; see its log");
    }
  }

  private static boolean endsWithin(Mount mount, Deadline deadline, Duration patience)
      throws IOException, InterruptedException {
    while (Processes.isRunning(mount.pid())) {
      checkNoOtherMount(mount);
      if (!deadline.pauseWithin(patience)) {
        return false;
      }
    }
    return true;
  }

  private static void checkNoForeignCopy(MountEntry gone) throws IOException {
    List<ForeignMount> copies =
        ForeignMount.matching(
            other -> other.device().equals(gone.device()) && other.source().equals(gone.source()));
    if (!copies.isEmpty()) {
      throw new IOException(
          ("unmounted here, but the array is still held by " + copies.get(0).holder())
              + ("; to release the disks, " + copies.get(0).remedy()));
    }
  }

  private static Optional<IOException> flush(Mount mount) {
    try (FileChannel volume = FileChannel.open(mount.volume())) {
      volume.force(true);
      return Optional.empty();
    } catch (AccessDeniedException e) {
      // Root may unmount another user's array, but not enter it.
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(e);
    }
  }

  private static void checkNoOtherMount(Mount mount) throws IOException {
    Optional<Mount> other = Mount.servedBy(mount.pid());
    if (other.isPresent()) {
      throw new IOException(
          "the array is also mounted at " + other.get().point() + "; unmount that too");
    }
  }

  private static void unmountWhenIdle(Mount mount) throws IOException, InterruptedException {

    Deadline deadline = new Deadline();
    while (Mount.find(mount.point()).equals(Optional.of(mount))) {
      try {
        umount(mount, false);
      } catch (IOException e) {
        if (!deadline.pauseWithin(BUSY_PATIENCE)) {
          throw explained(mount.point(), e);
        }
      }
    }
  }

  private static IOException explained(Path point, IOException failure) throws IOException {
    Dependents dependents = new Dependents(point);
    List<String> holders = new ArrayList<>();
    dependents.nodes().forEach(device -> holders.add(device.toString()));
    dependents.folders().forEach(folder -> holders.add("the file system at " + folder));
    List<ForeignMount> foreign = dependents.foreignFolders();
    foreign.forEach(copy -> holders.add(copy.holder()));
    holders.addAll(Processes.using(point));
    if (holders.isEmpty()) {
      return failure;
    }
    String step = "stop that";
    if (!dependents.folders().isEmpty()) {
      step = "umount that";
    } else if (!foreign.isEmpty()) {
      step = foreign.get(0).remedy();
    } else if (!dependents.nodes().isEmpty()) {
      step = "run 'losetup -d " + dependents.nodes().get(0) + "'";
    }
    return new RefusedException(
        point + " is in use by " + String.join(", ", holders) + "; " + step + ", and try again");
  }

  /** Removes what a server that died has left. */
  public static void clear(Mount dead) throws IOException, InterruptedException {
    Attachment.release(dead);
    detach(dead);
  }

  /** Takes a mount out of the tree at once, whatever still holds it. */
  public static void detach(Mount mount) throws IOException, InterruptedException {
    umount(mount, true);
  }

  private static void umount(Mount mount, boolean lazy) throws IOException, InterruptedException {
    if (Account.current().isRoot()) {
      Programs.run("umount", lazy ? "-icl" : "-ic", mount.point());
    } else {
      Programs.run(Prerequisites.fusermount(), lazy ? "-uz" : "-u", mount.point());
    }
  }

  /** Unmounts the file systems that rest on a volume, so that they are clean when it goes. */
  public static void unmountFileSystems(Mount mount) throws IOException, InterruptedException {
    Deadline deadline = new Deadline();
    for (var failure = unmountEach(mount); failure.isPresent(); failure = unmountEach(mount)) {
      if (!deadline.pauseWithin(FILE_SYSTEM_PATIENCE)) {
        throw failure.get();
      }
    }
  }

  /** From the top down. One that is in use does not keep the others mounted. */
  private static Optional<IOException> unmountEach(Mount mount)
      throws IOException, InterruptedException {
    List<Path> folders = new ArrayList<>(new Dependents(mount.point()).folders());
    Collections.reverse(folders);
    Optional<IOException> failure = Optional.empty();
    for (Path folder : folders) {
      try {
        // It may have gone with a copy of it, and umount would take whatever else is at its place.
        Dependents left = new Dependents(mount.point());
        if (left.folders().contains(folder) && left.includes(folder)) {
          Programs.run(FILE_SYSTEM_TIME_LIMIT, "umount", "-c", folder);
        }
      } catch (IOException e) {
        failure = Optional.of(e);
      }
    }
    return failure;
  }
}
