package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.nraid.array.api.Platform;
import org.nraid.array.assembly.LabelReader.Reading;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Disk;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/**
 * Tells whether a disk that nobody has named belongs to an array that this one was copied from. A
 * copy has its original's ids, so the only evidence is that the disk's companions still exist apart
 * from this array. They are looked for at the paths in the disk's own header, at those that this
 * array has recorded, and among the block devices. Nothing is locked or written.
 *
 * <table>
 *   <caption>What a disk of the array that is found there shows; the first row decides</caption>
 *   <tr><th>It<th>Evidence
 *   <tr><td>is one that this array has open, under any name<td>none
 *   <tr><td>has the id of one that this array has lost, and may just be back too<td>none
 *   <tr><td>bears a header that this process has written, and so is a view of an open one<td>none
 *   <tr><td>was replaced or removed<td>none
 *   <tr><td>parted from the disk before this array did, as an old backup has<td>none
 *   <tr><td>anything else<td>it is a companion
 * </table>
 *
 * <p>The disk is another array's if its companions outnumber the disks that this array has open
 * just where the disk's header lists them. So an image that was copied to a new drive, and left on
 * the old one too, does not make the array a copy.
 */
public final class Originals {
  private final Platform platform;
  private final Header header;
  private final boolean isHeaderOwn;
  private final List<Device> devices;
  private final Map<Long, Path> openPaths = new HashMap<>();

  /**
   * Takes all disks that an array lists, and those of them whose images it has.
   *
   * @param isHeaderOwn whether this process has written the header
   */
  public Originals(
      Platform platform,
      Header header,
      boolean isHeaderOwn,
      List<Device> devices,
      List<Device> present) {
    this.platform = platform;
    this.header = header;
    this.isHeaderOwn = isHeaderOwn;
    this.devices = devices;
    present.stream()
        .filter(device -> device.role() != DiskEntry.Role.SPARE)
        .forEach(device -> openPaths.put(device.id(), device.path()));
  }

  /** Another disk of the array that the one at a path belongs to, unless that array is this one. */
  public Optional<Path> companionOf(Path path) throws IOException {
    return companionOf(read(List.of(path)).get(0), true);
  }

  /**
   * Whether the image at a path is just where it was, while all that this array has open are
   * elsewhere. Those may have been moved, or copied from originals that are out of sight.
   */
  public boolean hasStayedBehind(Path path) {
    Reading reading = read(List.of(path)).get(0);
    Label label = reading.label();
    Disk disk = reading.disk();
    if (label == null || disk == null || !disk.isResizable() || !hasOurArrayId(label)) {
      return false;
    }
    DiskEntry own = label.newest().entry(label.diskId());
    List<DiskEntry> known = openEntries(label.newest());
    return own != null
        && disk.isAt(new Device(own).recordedPath())
        && !known.isEmpty()
        && known.stream().noneMatch(this::isStillThere);
  }

  private boolean hasOurArrayId(Label label) {
    return label.newest().arrayId().equals(header.arrayId());
  }

  /** What another header lists of the disks that this array has open. */
  private List<DiskEntry> openEntries(Header other) {
    return other.entries().stream().filter(entry -> openPaths.containsKey(entry.id())).toList();
  }

  private boolean isStillThere(DiskEntry entry) {
    return isInPlace(entry)
        || isOpen(entry.id(), read(List.of(new Device(entry).recordedPath())).get(0));
  }

  /**
   * Like {@link #companionOf}, for every mount to ask, so it wakes the machine's other devices only
   * if it is allowed to and the array's own have changed their names.
   */
  Optional<Path> companionOfSpare(Reading spare, boolean mayScan) throws IOException {
    Label label = spare.label();
    return companionOf(spare, mayScan && label != null && !isAllInPlace(label.newest()));
  }

  private Optional<Path> companionOf(Reading reading, boolean mayScan) throws IOException {
    Label label = reading.label();
    Disk disk = reading.disk();
    if (label == null || disk == null || !hasOurArrayId(label)) {
      return Optional.empty();
    }
    DiskEntry own = label.newest().entry(label.diskId());
    if (own != null && disk.isResizable() && !disk.isAt(new Device(own).recordedPath())) {
      // It was moved or copied along with the others.
      return Optional.empty();
    }
    Map<Long, Path> companions = new LinkedHashMap<>();
    for (Reading other : read(places(label, mayScan && !disk.isResizable()))) {
      Label theirs = other.label();
      if (theirs != null && isCompanion(label, theirs) && !isOpen(theirs.diskId(), other)) {
        companions.putIfAbsent(theirs.diskId(), other.path());
      }
    }
    long inPlaceCount =
        label.newest().entries().stream()
            .filter(entry -> isInPlace(entry) && !companions.containsKey(entry.id()))
            .count();
    return companions.size() > inPlaceCount
        ? companions.values().stream().findFirst()
        : Optional.empty();
  }

  /** This array's own are passed over, but a lost device's name may have passed to another. */
  private List<Path> places(Label label, boolean scansDevices) throws IOException {
    List<Path> places = new ArrayList<>();
    label.newest().entries().stream()
        .filter(entry -> entry.id() != label.diskId() && entry.role() != DiskEntry.Role.SPARE)
        .forEach(entry -> places.add(new Device(entry).recordedPath()));
    devices.stream()
        .filter(device -> openPaths.containsKey(device.id()))
        .forEach(device -> places.add(device.recordedPath()));
    if (scansDevices) {
      places.addAll(platform.host().blockDevices());
    }
    places.removeAll(openPaths.values());
    devices.stream()
        .filter(device -> device.hasCallsOut() || !device.isBlockDevice())
        .forEach(device -> places.removeIf(device.path()::equals));
    return places;
  }

  private boolean isCompanion(Label label, Label other) {
    Header own = label.newest();
    DiskEntry entry = other.newest().entry(other.diskId());
    return hasOurArrayId(other)
        && other.diskId() != label.diskId()
        && !(isHeaderOwn && other.newest().token() == header.token())
        && !isLost(other.diskId())
        && entry != null
        && entry.role() != DiskEntry.Role.SPARE
        // A crash may have left it one commit behind.
        && own.lastCommonSeq(other.newest()) + 1 >= own.lastCommonSeq(header);
  }

  private boolean isLost(long diskId) {
    return !openPaths.containsKey(diskId)
        && devices.stream().anyMatch(device -> device.id() == diskId);
  }

  private boolean isOpen(long diskId, Reading reading) {
    Path open = openPaths.get(diskId);
    return open != null && reading.isAliasOf(open, platform.host());
  }

  private boolean isInPlace(DiskEntry entry) {
    Path open = openPaths.get(entry.id());
    return open != null && open.toString().equals(entry.path());
  }

  private boolean isAllInPlace(Header own) {
    List<DiskEntry> known = openEntries(own);
    return !known.isEmpty() && known.stream().allMatch(this::isInPlace);
  }

  private List<Reading> read(List<Path> paths) {
    return new LabelReader(platform).read(paths, devices.stream().map(Device::sizeBytes).toList());
  }
}
