package org.nraid.array.membership;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.assembly.LabelReader;
import org.nraid.array.assembly.Originals;
import org.nraid.array.assembly.PendingImage;
import org.nraid.array.assembly.SyncCheck;
import org.nraid.array.commit.Core;
import org.nraid.array.log.LogReplay;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.memory.Bytes;
import org.nraid.store.Change;
import org.nraid.store.Store;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.header.HeaderFrame;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.journal.JournalRoom;
import org.nraid.store.label.HeaderCopies;
import org.nraid.store.label.Label;

/**
 * Decides whether an open array may take an image, and readies it. A disk is complete before any
 * header lists it, so a crash on the way leaves only an image that may be offered again. Formatting
 * needs the commit lock; looking at an image, which can take minutes, is done without it.
 */
public final class DiskAdmission {
  private final Core core;
  private final DeviceSet deviceSet;
  private final long openedToken;

  public DiskAdmission(Core core) {
    this.core = core;
    deviceSet = core.deviceSet();
    openedToken = core.header().token();
  }

  /** A file that is yet to be made, and has no size, gets that of the disk that it stands for. */
  public ImageSpec sizedLike(Device device, ImageSpec target) {
    if (target.sizeBytes().isPresent() || core.host().exists(target.path())) {
      return target;
    }
    return new ImageSpec(target.path(), OptionalLong.of(device.sizeBytes()), target.force());
  }

  /** An image that is merely as large as the disk that it stands for is no request to grow. */
  public static void inheritRoom(Device heir, Device predecessor, ImageSpec given) {
    if (predecessor.roomHeldBack()
        && given.sizeBytes().isEmpty()
        && heir.sizeBytes() == predecessor.sizeBytes()) {
      heir.holdRoomBack();
    }
  }

  /**
   * Refuses a path that the user has not named, unless it surely leads where it did. A drive that
   * is not mounted leaves its folder on the system disk, and a device's name passes to another.
   */
  void requireSamePlace(Device lost, PendingImage image) throws RefusedException {
    Path folder = lost.path().getParent();
    Disk disk = image.disk();
    if (folder == null
        || (disk != null && !disk.cameFrom(folder))
        || deviceSet.all().stream().noneMatch(device -> device.images().wasSeenIn(folder))) {
      throw new RefusedException(
          ("%s is not at its path, which may lead elsewhere now; put it back, or name the image to"
                  + " write: rebuild %d IMAGE")
              .formatted(lost, lost.slot()));
    }
  }

  /** Refuses a path that the user has not named, if it leads to a disk of this array's original. */
  void requireNoOriginal(Device lost, Path path) throws IOException {
    Optional<Path> companion = originals().companionOf(path);
    if (companion.isPresent()) {
      throw new UnnamedDiskException(
          "%s belongs with %s to another copy of this array, and is left alone; name the image to write: rebuild %d IMAGE"
              .formatted(path, companion.get(), lost.slot()));
    }
    if (originals().hasStayedBehind(path)) {
      throw new UnnamedDiskException(
          ("the other images were moved or copied, and %s was not; if they were moved, take it back with: rebuild %d %1$s;"
                  + " if they are copies, name a new image: rebuild %2$d IMAGE")
              .formatted(path, lost.slot()));
    }
  }

  private Originals originals() {
    Header header = core.header();
    return new Originals(
        core.platform(),
        header,
        header.token() != openedToken,
        deviceSet.all(),
        deviceSet.writable());
  }

  /** Where lost block devices have returned under other names, by their ids. */
  Map<Long, Path> findRenamed(List<Device> members) throws IOException {
    List<Device> lost =
        members.stream()
            .filter(
                each ->
                    !each.isLinked()
                        && !each.hasCallsOut()
                        && each.images().isBlockDevice(each.path()))
            .toList();
    if (lost.stream().allMatch(this::isAtOwnPath)) {
      return Map.of();
    }
    List<Path> inUse = deviceSet.all().stream().filter(Device::isLinked).map(Device::path).toList();
    Map<Long, Path> paths =
        new HashMap<>(new LabelReader(core.platform()).findDevices(core.header().arrayId(), inUse));
    paths.keySet().retainAll(lost.stream().map(Device::id).toList());
    return paths;
  }

  private boolean hasUnseenRounds(Disk disk, Label label) {
    return LogReplay.lastRoundUnseenBy(core.header(), disk, label)
        > core.header().log().firstRound();
  }

  private boolean isAtOwnPath(Device lost) {
    try (Disk disk = core.host().open(lost.path(), Host.Access.INSPECT)) {
      return Label.read(disk).diskId() == lost.id();
    } catch (IOException e) {
      return false;
    }
  }

  /**
   * Leaves the image of a disk that no header lists any more free for other use. A member that is
   * out of use is opened for that only if it has given no errors, since it could hang.
   */
  public void erase(Device removed) {
    Device.Link link = removed.link();
    ErrorCounters.Counts errors = removed.errors().counts();
    boolean isSound = errors.read() + errors.write() == 0 && !removed.hasCallsOut();
    try {
      if (link != null && link.headers().condition() == HeaderCopies.Condition.CURRENT) {
        wipe(link.disk(), removed.sizeBytes());
      } else if (link == null && removed.failed() && isSound && !removed.isSpare()) {
        eraseAtPath(removed);
      }
    } catch (IOException e) {
      core.events().warn("cannot erase the headers of " + removed.path() + ": " + e.getMessage());
    }
  }

  /** The disk is left with no header, and blank if it can give its room back. */
  private static void wipe(Disk disk, long sizeBytes) throws IOException {
    HeaderCopies.erase(disk, sizeBytes);
    disk.discard(0, sizeBytes / BLOCK_BYTES * BLOCK_BYTES);
  }

  private void eraseAtPath(Device removed) throws IOException {
    if (originals().companionOf(removed.path()).isPresent()
        || originals().hasStayedBehind(removed.path())) {
      core.events()
          .warn(removed.path() + " may belong to another copy of this array, and is left alone");
      return;
    }
    try (Disk disk = core.host().open(removed.path(), Host.Access.WRITE)) {
      Label label = Label.read(disk);
      // A header that is gone may mean that the disk has been put to another use.
      if (label.diskId() == removed.id()
          && label.badCopies() == 0
          && !label.newest().wroteWithout(core.header())
          && !hasUnseenRounds(disk, label)) {
        wipe(disk, removed.sizeBytes());
      }
    }
  }

  /** Refuses a disk that still has not answered. What it was sent could land after its return. */
  void requireAnswered(Device lost, Path path) throws RefusedException {
    if (path.equals(lost.path()) && lost.hasCallsOut()) {
      throw new RefusedException(
          lost + " still does not answer; run rebuild when it does, or name another image");
    }
  }

  /** The link to a lost disk's image, if that is in step with the array. */
  Device.@Nullable Link openInStep(Device lost, Disk disk, Label label) {
    try {
      disk.flush();
      if (hasUnseenRounds(disk, label)) {
        return null;
      }
      Device.Link link = SyncCheck.open(core.platform(), core.header(), lost, disk, label);
      lost.noteLabel(label);
      return link;
    } catch (IOException e) {
      core.events().warn(lost + " cannot be reused as it is: " + e.getMessage());
      return null;
    }
  }

  /** Locks a target, unless it is one of the array's own open disks. A spare may be taken. */
  public PendingImage open(ImageSpec target) throws IOException {
    for (Device device : deviceSet.all()) {
      Device.Link link = device.link();
      if (link != null && link.disk().isAt(target.path())) {
        if (device.isSpare()) {
          return PendingImage.borrowing(core.host(), target, link.disk());
        }
        throw new RefusedException(target.path() + " is in use as " + device);
      }
    }
    return new PendingImage(core.host(), target);
  }

  /**
   * Refuses an image that holds something worth keeping, and says whether it was the array's.
   *
   * @param owner the lost disk whose own image may be overwritten
   */
  public boolean requireExpendable(PendingImage image, @Nullable Device owner) throws IOException {
    Label label = image.label(deviceSet.all().stream().map(Device::sizeBytes).toList());
    Header ours = core.header();
    if (label == null || !label.newest().arrayId().equals(ours.arrayId())) {
      image.requireBlank();
      return false;
    }
    Path path = image.target().path();
    Disk disk = image.disk();
    boolean forced = image.target().force();
    for (Device device : deviceSet.all()) {
      if (device.id() == label.diskId() && !device.equals(owner)) {
        // A block device may be a loop device over the live image, which no lock reveals.
        if (device.isLinked() && disk != null && !disk.isResizable() && !device.isOn(disk)) {
          throw new RefusedException(path + " is in use as " + device);
        } else if (!forced && !device.isSpare()) {
          throw new RefusedException(
              path + " is an image of " + device + "; use --force to overwrite it");
        }
      }
    }
    if (!forced
        && (label.newest().wroteWithout(ours) || (disk != null && hasUnseenRounds(disk, label)))) {
      throw new RefusedException(
          path
              + " has writes that this mount lacks; mount it to keep them, or delete it or use"
              + " --force to give them up");
    }
    return true;
  }

  /** Refuses an image that is too small for so many rows, or that the header has no room for. */
  public void requireFit(PendingImage image, long rowCount, @Nullable Device leaving)
      throws RefusedException {
    Path path = image.target().path();
    long rows = Math.max(rowCount, core.map().chunkRows());
    long sizeBytes = image.sizeBytes();
    if (sizeBytes < Format.MIN_DISK_BYTES
        || (sizeBytes <= Format.MAX_DISK_BYTES && new Regions(sizeBytes).rowCount() < rows)) {
      throw new RefusedException(
          "%s has %d bytes, and needs at least %d"
              .formatted(path, sizeBytes, Regions.bytesFor(rows)));
    }
    CreateOptions.checkSize(path.toString(), sizeBytes);
    requireListable(path, leaving);
  }

  void requireListable(Path path, @Nullable Device leaving) throws RefusedException {
    List<Path> paths = new ArrayList<>(List.of(path));
    deviceSet.all().stream().filter(d -> !d.equals(leaving)).forEach(d -> paths.add(d.path()));
    PendingImage.checkPaths(paths, deviceSet.layout());
    if (paths.size() > Format.MAX_ENTRY_COUNT) {
      throw new RefusedException(
          "an array has at most " + Format.MAX_ENTRY_COUNT + " disks, spares and replacements");
    }
  }

  /** Gives a disk a new identity, and all holes. */
  public Device format(Disk disk, DiskEntry.Role role, int slot) throws IOException {
    Header header = core.header();
    for (Device spare : deviceSet.spares()) {
      if (spare.isOn(disk)) {
        spare.handOverImage();
        deviceSet.exchange(spare, null);
      }
    }
    long id = core.platform().random().nextLong();
    Device device = new Device(Device.blankEntry(id, role, slot, disk, header.seq()));

    HeaderCopies headers = HeaderCopies.format(disk, id, HeaderFrame.of(header));
    Store store = device.openStore(disk, core.platform().budget(deviceSet.all().size() + 1));
    device.join(new Device.Link(store, headers));
    return device;
  }

  /** Marks the rows of a gap as lost on a disk of holes that takes no part in commits yet. */
  public void markLost(Device device, RebuildRange rebuildRange) throws IOException {
    Store store = device.store();
    if (store == null) {
      throw new RefusedException(device + " is gone");
    }
    if (rebuildRange.isOpen()) {
      Header last = core.header();
      Change change = new Change(store, last.seq(), JournalRoom.of(last.features()));
      change.fillWithLost(rebuildRange.firstRow(), rebuildRange.endRow());
      change.prepare(core.platform().random().nextLong(), () -> Bytes.allocate(BLOCK_BYTES));
      change.publish();
      device.advanceTo(change.anchor());
      device.beginRebuild(rebuildRange);
    }
  }
}
