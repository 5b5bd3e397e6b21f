package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.nraid.array.api.Platform;
import org.nraid.array.state.Device;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;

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
      Collection<Device> present) {
    this.platform = platform;
    this.header = header;
    this.isHeaderOwn = isHeaderOwn;
    this.devices = devices;
    present.stream()
        .filter(device -> !device.isSpare())
        .forEach(device -> openPaths.put(device.id(), device.path()));
  }

  /**
   * Whether the disks that this array has open also lie at their recorded paths. A link or a bind
   * mount gives an image a new path, and makes no copy of it.
   */
  boolean stillExist() {
    List<FoundImage> originals =
        read(recordedPaths()).stream().filter(image -> openPaths.containsKey(image.id())).toList();
    return !originals.isEmpty() && originals.stream().noneMatch(this::isOpen);
  }

  /** Another disk of the array that the one at a path belongs to, unless that array is this one. */
  public Optional<Path> companionOf(Path path) throws IOException {
    List<FoundImage> found = read(List.of(path));
    return found.isEmpty() ? Optional.empty() : companionOf(found.get(0), true);
  }

  /**
   * Whether the image at a path is just where it was, while all that this array has open are
   * elsewhere. Those may have been moved, or copied from originals that are out of sight.
   */
  public boolean hasStayedBehind(Path path) {
    return read(List.of(path)).stream().anyMatch(this::hasStayedBehind);
  }

  private boolean hasStayedBehind(FoundImage image) {
    DiskEntry own = image.header().entry(image.id());
    List<DiskEntry> known = openEntries(image);
    return own != null
        && image.disk().isResizable()
        && hasOurArrayId(image)
        && image.disk().isAt(pathOf(own))
        && !known.isEmpty()
        && known.stream()
            .noneMatch(
                entry ->
                    isInPlace(entry)
                        || read(List.of(pathOf(entry))).stream().anyMatch(this::isOpen));
  }

  /**
   * Like {@link #companionOf}, for every mount to ask, so it wakes the machine's other devices only
   * if it is allowed to and the array's own have changed their names.
   */
  Optional<Path> companionOfSpare(FoundImage spare, boolean mayScan) throws IOException {
    List<DiskEntry> known = openEntries(spare);
    boolean areRenamed = known.isEmpty() || !known.stream().allMatch(this::isInPlace);
    return companionOf(spare, mayScan && areRenamed);
  }

  private Optional<Path> companionOf(FoundImage image, boolean mayScan) throws IOException {
    DiskEntry own = image.header().entry(image.id());
    boolean isFile = image.disk().isResizable();
    // A file that is not where its header has it was moved or copied along with the others.
    if (!hasOurArrayId(image) || (own != null && isFile && !image.disk().isAt(pathOf(own)))) {
      return Optional.empty();
    }
    Map<Long, Path> companions = new LinkedHashMap<>();
    read(places(image, mayScan && !isFile)).stream()
        .filter(other -> isCompanion(image, other))
        .forEach(other -> companions.putIfAbsent(other.id(), other.path()));
    long inPlaceCount =
        openEntries(image).stream()
            .filter(entry -> isInPlace(entry) && !companions.containsKey(entry.id()))
            .count();
    return companions.size() > inPlaceCount
        ? companions.values().stream().findFirst()
        : Optional.empty();
  }

  /** This array's own are passed over, but a lost device's name may have passed to another. */
  private List<Path> places(FoundImage image, boolean scansDevices) throws IOException {
    List<Path> places = new ArrayList<>();
    image.header().entries().stream()
        .filter(entry -> entry.id() != image.id() && !entry.isSpare())
        .forEach(entry -> places.add(pathOf(entry)));
    places.addAll(recordedPaths());
    if (scansDevices) {
      places.addAll(platform.host().blockDevices());
    }
    places.removeAll(openPaths.values());
    devices.stream()
        .filter(device -> device.hasCallsOut() || !device.images().isBlockDevice(device.path()))
        .forEach(device -> places.removeIf(device.path()::equals));
    return places;
  }

  private List<Path> recordedPaths() {
    return devices.stream()
        .filter(device -> openPaths.containsKey(device.id()))
        .map(Device::recordedPath)
        .toList();
  }

  private boolean isCompanion(FoundImage image, FoundImage other) {
    DiskEntry entry = other.header().entry(other.id());
    boolean isLost =
        !openPaths.containsKey(other.id())
            && devices.stream().anyMatch(device -> device.id() == other.id());
    return hasOurArrayId(other)
        && other.id() != image.id()
        && !isLost
        && !(isHeaderOwn && other.header().token() == header.token())
        && entry != null
        && !entry.isSpare()
        // A crash may have left it one commit behind.
        && image.header().lastCommonSeq(other.header()) + 1 >= image.header().lastCommonSeq(header)
        && !isOpen(other);
  }

  private boolean hasOurArrayId(FoundImage image) {
    return image.header().arrayId().equals(header.arrayId());
  }

  /** What an image's header lists of the disks that this array has open. */
  private List<DiskEntry> openEntries(FoundImage image) {
    return image.header().entries().stream()
        .filter(each -> openPaths.containsKey(each.id()))
        .toList();
  }

  private boolean isOpen(FoundImage image) {
    Path open = openPaths.get(image.id());
    return open != null && image.isAliasOf(open, platform.host());
  }

  private boolean isInPlace(DiskEntry entry) {
    Path open = openPaths.get(entry.id());
    return open != null && open.toString().equals(entry.path());
  }

  private static Path pathOf(DiskEntry entry) {
    return new Device(entry).recordedPath();
  }

  private List<FoundImage> read(List<Path> paths) {
    return new LabelReader(platform)
        .images(paths, devices.stream().map(Device::sizeBytes).toList());
  }
}
