package org.nraid.fuse.client;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.nraid.array.api.Status;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.claim.BlockDevice;
import org.nraid.fuse.os.Deadline;
import org.nraid.fuse.os.Processes;
import org.nraid.fuse.os.Programs;

/**
 * The loop device that {@code nraid attach} makes. It is known by what it is: a device on the whole
 * volume, with direct I/O. So nothing is recorded that a crash could leave behind.
 */
public final class Attachment {
  private static final Path LOOP_CONTROL = Path.of("/dev/loop-control");
  private static final long SECTOR_BYTES = 512;

  /** The array reads ahead by itself, so the kernel need only keep one request coming. */
  private static final long MIN_READ_AHEAD_BYTES = 512 << 10;

  private static final long MAX_READ_AHEAD_BYTES = 32 << 20;
  private static final long USUAL_READ_AHEAD_BYTES = 128 << 10;

  /** udev opens a device for a moment after each change. */
  private static final Duration USER_PATIENCE = Duration.ofSeconds(1);

  private Attachment() {}

  /** Makes the device, or brings the one that there is up to date, and gives its path. */
  public static Path attach(Mount mount) throws IOException, InterruptedException {
    if (!mount.isDead() && !mount.isOpenToUs()) {
      throw new RefusedException(
          mount.point() + " belongs to another user, who must mount it with --allow-other");
    }
    return attach(mount, mount.report().status());
  }

  public static Path attach(Mount mount, Status status) throws IOException, InterruptedException {
    try (FileChannel control = openLoopControl()) {
      // Two commands at once would each make a device.
      control.lock();
      if (find(mount).isPresent()) {
        resize(mount);
      } else {
        create(mount, status.readOnly());
      }
      Path device = find(mount).orElseThrow(() -> new IOException("the loop device has vanished"));
      long groupBytes = (long) status.chunkBytes() * status.disks().size();
      setReadAhead(
          device, Math.max(MIN_READ_AHEAD_BYTES, Math.min(MAX_READ_AHEAD_BYTES, groupBytes)));
      return device;
    }
  }

  private static FileChannel openLoopControl() throws IOException {
    try {
      return FileChannel.open(LOOP_CONTROL, WRITE);
    } catch (AccessDeniedException e) {
      throw new RefusedException("making a loop device needs root; use sudo");
    } catch (NoSuchFileException e) {
      throw new RefusedException(
          LOOP_CONTROL + " is missing; run 'modprobe loop', or give the container that device");
    }
  }

  private static void create(Mount mount, boolean readOnly)
      throws IOException, InterruptedException {
    List<BlockDevice> others = loopsOn(mount);
    if (!others.isEmpty()) {
      // Each device has a cache of its own, so a file system could be mounted twice and ruined.
      throw new RefusedException(
          ("the volume is already on " + others.get(0).node() + ", which attach did not make;")
              + " umount that or run 'losetup -d' on it, and try again");
    }
    List<Object> arguments = new ArrayList<>(List.of("--find", "--direct-io=on", "--partscan"));
    if (readOnly) {
      arguments.add("--read-only");
    }
    arguments.add(mount.volume());
    Programs.run("losetup", arguments.toArray());
    if (find(mount).isEmpty()) {
      for (BlockDevice plain : loopsOn(mount)) {
        Programs.run("losetup", "--detach", plain.node());
      }
      throw new RefusedException(
          "this kernel gives no direct I/O on the volume; use mount -o loop");
    }
  }

  public static Optional<Path> find(Mount mount) throws IOException {
    return loopsOn(mount).stream()
        .filter(loop -> loop.attribute("loop/dio").equals("1"))
        .filter(loop -> loop.startBytes() == 0 && loop.attribute("loop/sizelimit").equals("0"))
        .map(BlockDevice::node)
        .findFirst();
  }

  /** From sysfs alone: asking the driver would wait for every other loop device's file. */
  private static List<BlockDevice> loopsOn(Mount mount) throws IOException {
    // The kernel takes a file for deleted once a dead server has failed to look it up.
    List<Path> names =
        Mount.all().stream()
            .filter(other -> other.pid() == mount.pid())
            .flatMap(other -> Stream.of(other.volume(), Path.of(other.volume() + " (deleted)")))
            .toList();
    return BlockDevice.all().stream()
        .filter(device -> device.backingPath().filter(names::contains).isPresent())
        .toList();
  }

  /** Gives the device, if there is one, the volume's size. */
  static void resize(Mount mount) throws IOException, InterruptedException {
    // The kernel goes by the size that it last saw. Another program looks, because a server that
    // ends while it waits for its own mount would wait for ever.
    Programs.run("stat", "--format=%s", mount.volume());
    Optional<Path> device = find(mount);
    if (device.isPresent()) {
      Programs.run("losetup", "--set-capacity", device.get());
    }
  }

  /** Leaves a device that is in use as it is: detaching would make it vanish with its last user. */
  static void detachIfUnused(Mount mount) throws IOException, InterruptedException {
    if (find(mount).isEmpty() || carriesAnything(mount)) {
      return;
    }
    Deadline deadline = new Deadline();
    while (isOpen(mount)) {
      if (!deadline.pauseWithin(USER_PATIENCE)) {
        return;
      }
    }
    release(mount);
  }

  private static boolean carriesAnything(Mount mount) throws IOException {
    Dependents dependents = new Dependents(mount.point());
    return !dependents.folders().isEmpty()
        || !dependents.foreignFolders().isEmpty()
        || dependents.devices().stream().anyMatch(BlockDevice::hasHolders);
  }

  private static boolean isOpen(Mount mount) throws IOException {
    return new Dependents(mount.point())
        .nodes().stream().anyMatch(device -> !Processes.using(device).isEmpty());
  }

  /** Detaches the device now, or once its last user has gone. Does nothing without the right. */
  public static void release(Mount mount) throws IOException, InterruptedException {
    Optional<Path> device = find(mount).filter(Files::isWritable);
    if (device.isPresent()) {
      // The setting would pass to the next user of this device's number.
      setReadAhead(device.get(), USUAL_READ_AHEAD_BYTES);
      Programs.run("losetup", "--detach", device.get());
    }
  }

  /** Not through sysfs, which containers may not write. */
  private static void setReadAhead(Path device, long bytes)
      throws IOException, InterruptedException {
    Programs.run("blockdev", "--setra", bytes / SECTOR_BYTES, device);
  }
}
