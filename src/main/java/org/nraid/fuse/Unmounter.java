package org.nraid.fuse;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.nraid.control.Text;
import org.nraid.disk.RefusedException;

/** Ends mounts. */
public final class Unmounter {
  /** A loop device lets go of its file a moment after its file system is unmounted. */
  private static final Duration BUSY_PATIENCE = Duration.ofSeconds(1);

  private static final Duration EXIT_PATIENCE = Duration.ofMinutes(5);

  private Unmounter() {}

  /** Returns when everything is durable and the server has released the disks. */
  public static void unmount(Mount mount) throws IOException, InterruptedException {
    if (mount.isDead()) {
      detach(mount);
      return;
    }
    // The server flushes when it ends, but could then tell no one of a failure.
    Optional<IOException> flushFailure = flush(mount);
    if (flushFailure.isPresent() && mount.report().status().hostFull()) {
      throw new RefusedException(
          "the file system under an image is full, so the last writes are not stored yet;"
              + " free some room there, and unmount again");
    }
    unmountWhenIdle(mount);
    Deadline deadline = new Deadline();
    while (Processes.isRunning(mount.pid())) {
      checkNoOtherMount(mount);
      if (!deadline.pauseWithin(EXIT_PATIENCE)) {
        throw new IOException(
            "unmounted, but process " + mount.pid() + " still holds the disks; see its log");
      }
    }
    if (flushFailure.isPresent()) {
      throw new IOException(
          "unmounted, but writes that were not flushed may be lost: "
              + Text.describe(flushFailure.get()));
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
    List<String> command = command(mount, false);
    Deadline deadline = new Deadline();
    while (Mount.find(mount.point()).equals(Optional.of(mount))) {
      try {
        Programs.run(command);
      } catch (IOException e) {
        if (!deadline.pauseWithin(BUSY_PATIENCE)) {
          throw explained(mount.point(), e);
        }
      }
    }
  }

  private static IOException explained(Path point, IOException failure) throws IOException {
    Dependents dependents = Dependents.of(point);
    List<String> holders = new ArrayList<>();
    dependents.devices().forEach(device -> holders.add(device.toString()));
    dependents.folders().forEach(folder -> holders.add("the file system at " + folder));
    holders.addAll(Processes.using(point));
    if (holders.isEmpty()) {
      return failure;
    }
    String step = "stop that";
    if (!dependents.folders().isEmpty()) {
      step = "umount that";
    } else if (!dependents.devices().isEmpty()) {
      step = "run 'losetup -d " + dependents.devices().get(0) + "'";
    }
    return new RefusedException(
        point + " is in use by " + String.join(", ", holders) + "; " + step + ", and try again");
  }

  /** Takes a mount out of the tree at once, whatever still holds it. */
  static void detach(Mount mount) throws IOException, InterruptedException {
    Programs.run(command(mount, true));
  }

  private static List<String> command(Mount mount, boolean lazy) throws IOException {
    String point = mount.point().toString();
    return Account.current().isRoot()
        ? List.of("umount", lazy ? "-icl" : "-ic", point)
        : List.of(Prerequisites.fusermount().toString(), lazy ? "-uz" : "-u", point);
  }
}
