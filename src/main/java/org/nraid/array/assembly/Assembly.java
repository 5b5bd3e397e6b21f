package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.assembly.ImageScanner.Found;
import org.nraid.array.assembly.LabelReader.Reading;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/**
 * Makes an array of the images that were found. It writes nothing.
 *
 * <table>
 *   <caption>What becomes of each disk that the winning header lists</caption>
 *   <tr><th>Its image<th>The disk is
 *   <tr><td>was not found<td>missing
 *   <tr><td>cannot be read<td>failed
 *   <tr><td>is not in step (see {@link SyncCheck}), or is one that was since replaced<td>stale
 *   <tr><td>is in step, and has missed writes<td>stale, and can catch up
 *   <tr><td>is in step, and was taken out of use<td>failed, unless the array needs it
 *   <tr><td>is in step<td>used; of two clones the newer, then the one with the recorded name
 * </table>
 *
 * <p>If all that was found are image files, none is where the header has it, and an original of one
 * still is, they are a copy. A missing disk is then expected beside them, whatever lies at its
 * recorded path.
 */
public final class Assembly {
  /**
   * An array that is ready to be run.
   *
   * @param highestSeq the highest commit on any image that was found
   * @param strays the images without which it would not have failed
   */
  public record Result(
      Header header, List<Device> devices, long highestSeq, Status.@Nullable Strays strays) {}

  private final Platform platform;
  private final Host.Access access;
  private final List<String> warnings;
  private final List<Found> images;
  private final Header header;
  private final List<Device> devices;

  private final Map<Device, Device.Link> benched = new LinkedHashMap<>();
  private final Map<Device, Path> foundPaths = new LinkedHashMap<>();

  private Assembly(Platform platform, Host.Access access, List<String> warnings, List<Found> images)
      throws RefusedException {
    this.platform = platform;
    this.access = access;
    this.warnings = warnings;
    this.images = images;
    header = new HeaderElection(platform, images).winner();
    devices = header.entries().stream().map(Device::new).toList();
  }

  public static Result assemble(
      Platform platform, List<Path> paths, Host.Access access, List<String> warnings)
      throws IOException {
    ImageScanner scanner = new ImageScanner(platform, warnings);
    List<Found> images = scanner.find(paths, access);
    try {
      return new Assembly(platform, access, warnings, images).run(scanner.bystanders());
    } catch (IOException | RuntimeException e) {
      images.forEach(found -> found.disk().close());
      throw e;
    }
  }

  private Result run(Map<Path, String> bystanders) throws IOException {
    devices.forEach(this::place);
    Status.Strays strays = fails() ? StraySearch.among(images, this::isReadable) : null;
    Path newHome = newHome();
    relocate(newHome);
    for (Device device : devices) {
      if (device.role() == DiskEntry.Role.SPARE && !foundPaths.containsKey(device)) {
        findSpare(device, newHome);
      }
      if (!device.isLinked() && bystanders.containsKey(device.path())) {
        warnings.add(bystanders.get(device.path()));
      }
    }
    images.stream()
        .filter(found -> header.entry(found.label().diskId()) == null)
        .forEach(this::retired);
    PendingImage.checkPaths(devices.stream().map(Device::path).toList(), header.layout());
    if (devices.stream()
        .noneMatch(device -> device.role() != DiskEntry.Role.SPARE && device.isLinked())) {
      throw new RefusedException(
          "none of "
              + ImageScanner.names(images)
              + " is a current disk; "
              + (strays == null ? "name the array's other images" : StraySearch.warning(strays)));
    }
    if (strays != null) {
      warnings.add(StraySearch.warning(strays));
    }
    for (Found found : images) {
      if (devices.stream()
          .map(Device::link)
          .noneMatch(l -> l != null && l.disk() == found.disk())) {
        found.disk().close();
      }
    }
    return new Result(
        header,
        devices,
        images.stream().mapToLong(found -> found.label().newest().seq()).max().orElseThrow(),
        strays);
  }

  /** Whether the array fails, even with the disks that were taken out of use, which join if so. */
  private boolean fails() {
    if (DeviceSet.wouldFail(header, devices)) {
      benched.forEach(Device::join);
    }
    return DeviceSet.wouldFail(header, devices);
  }

  private boolean isReadable(List<Found> some) {
    try {
      Assembly trial = new Assembly(platform, access, new ArrayList<>(), some);
      trial.devices.forEach(trial::place);
      return !trial.fails();
    } catch (RefusedException e) {
      return false;
    }
  }

  private void place(Device device) {
    Path name = device.path().getFileName();
    Comparator<Found> preference =
        Comparator.<Found>comparingLong(found -> -found.label().newest().seq())
            .thenComparing(found -> !Objects.equals(found.path().getFileName(), name));
    List<Found> candidates =
        images.stream().filter(f -> f.label().diskId() == device.id()).sorted(preference).toList();
    Found chosen = null;
    for (Found found : candidates) {
      if (chosen == null && tryImage(device, found)) {
        chosen = found;
      }
    }
    if (chosen == null && !candidates.isEmpty()) {
      chosen =
          candidates.stream()
              .filter(found -> Objects.equals(found.path().getFileName(), name))
              .findFirst()
              .orElse(candidates.get(0));
    }
    for (Found found : candidates) {
      if (found.equals(chosen)) {
        foundPaths.put(device, found.path());
      } else {
        warnings.add(
            found.path() + " is another copy of disk " + device.slot() + ", and is left out");
      }
    }
  }

  /** Says whether the image is in step. */
  private boolean tryImage(Device device, Found found) {
    try {
      Device.Link link = SyncCheck.open(platform, header, device, found.disk(), found.label());
      device.foundUnusable(device.failed() ? DiskState.FAILED : DiskState.STALE);
      if (link != null && device.missedSeq() == 0 && device.failed()) {
        benched.put(device, link);
      } else if (link != null && device.missedSeq() == 0) {
        device.join(link);
      }
      if (link != null) {
        device.noteLabel(found.label());
      }
      return link != null;
    } catch (IOException e) {
      device.foundUnusable(DiskState.FAILED);
      warnings.add(String.valueOf(e.getMessage()));
      return false;
    }
  }

  /**
   * The folder for the missing disks, if all that are here are copies and an original still exists.
   */
  private @Nullable Path newHome() {
    List<Device> present =
        foundPaths.keySet().stream()
            .filter(device -> device.role() != DiskEntry.Role.SPARE)
            .toList();
    boolean hasMoved =
        !present.isEmpty()
            && foundPaths.size() < devices.size()
            && images.stream().allMatch(found -> found.disk().isResizable())
            && present.stream().noneMatch(each -> each.recordedPath().equals(foundPath(each)));
    return hasMoved && areCopies(present) ? foundPath(present.get(0)).getParent() : null;
  }

  private Path foundPath(Device device) {
    return Objects.requireNonNull(foundPaths.get(device));
  }

  /** A link or a bind mount gives an image a new path, and makes no copy of it. */
  private boolean areCopies(List<Device> present) {
    List<Reading> readings =
        new LabelReader(platform)
            .read(present.stream().map(Device::recordedPath).toList(), List.of());
    List<Reading> own =
        readings.stream()
            .filter(reading -> present.stream().anyMatch(each -> reading.bears(each.id())))
            .toList();
    return !own.isEmpty()
        && own.stream()
            .noneMatch(
                reading ->
                    present.stream()
                        .anyMatch(each -> reading.isAliasOf(foundPath(each), platform.host())));
  }

  private void relocate(@Nullable Path newHome) {
    Map<Path, Path> recordedByFound = new LinkedHashMap<>();
    foundPaths.forEach((device, path) -> recordedByFound.put(path, device.recordedPath()));
    MovedPaths movedPaths = new MovedPaths(recordedByFound);
    for (Device device : devices) {
      device.expectAt(foundPaths.getOrDefault(device, movedPaths.of(device.recordedPath())));
    }
    for (Device device : devices) {
      if (device.role() != DiskEntry.Role.SPARE && !foundPaths.containsKey(device)) {
        forgetRecordedPath(device, newHome);
      }
    }
  }

  /** The next header has the new path, so no later mount of a copy looks at the old one. */
  private void forgetRecordedPath(Device absent, @Nullable Path newHome) {
    if (newHome != null && absent.path().equals(absent.recordedPath())) {
      List<Path> taken = new ArrayList<>(images.stream().map(Found::path).toList());
      devices.stream().filter(other -> !other.equals(absent)).map(Device::path).forEach(taken::add);
      absent.expectAt(MovedPaths.into(newHome, absent.recordedPath(), taken));
    }
  }

  /** A spare need not be named. It has moved with the others, or else has stayed behind. */
  private void findSpare(Device spare, @Nullable Path newHome) throws IOException {
    List<Reading> readings =
        new LabelReader(platform).read(List.of(spare.path(), spare.recordedPath()), List.of());
    Optional<Reading> own = readings.stream().filter(each -> each.bears(spare.id())).findFirst();
    IOException failure = readings.get(0).failure();
    if (own.isPresent()) {
      takeSpare(spare, own.get(), newHome);
    } else if (failure != null) {
      warnings.add("a hot spare is not available: " + failure.getMessage());
    }
  }

  private void takeSpare(Device spare, Reading reading, @Nullable Path newHome) throws IOException {
    boolean hasMoved = !reading.isAliasOf(spare.recordedPath(), platform.host());
    Optional<Path> companion =
        hasMoved
            ? Optional.empty()
            : new Originals(platform, header, false, devices, List.copyOf(foundPaths.keySet()))
                .companionOfSpare(reading, access != Host.Access.INSPECT);
    if (companion.isEmpty()) {
      spare.expectAt(reading.path());
      fetchSpare(spare);
    } else {
      warnings.add(
          ("the hot spare %s belongs with %s to another copy of this array, and is left alone;"
                  + " the command spare takes it over")
              .formatted(reading.path(), companion.get()));
      forgetRecordedPath(spare, newHome);
    }
  }

  private void fetchSpare(Device spare) {
    Disk disk = null;
    try {
      disk = platform.host().open(spare.path(), access);
      Label label = Label.read(disk);
      if (label.diskId() == spare.id()) {
        Found found = new Found(disk, label);
        images.add(found);
        tryImage(spare, found);
      } else {
        disk.close();
      }
    } catch (IOException e) {
      if (disk != null) {
        disk.close();
      }
      warnings.add("a hot spare is not available: " + e.getMessage());
    }
  }

  private void retired(Found found) {
    warnings.add(found.path() + " is no longer a disk of this array, and is left out");
    for (Device device : devices) {
      if (device.path().equals(found.path()) && !foundPaths.containsKey(device)) {
        device.foundUnusable(DiskState.STALE);
      }
    }
  }
}
