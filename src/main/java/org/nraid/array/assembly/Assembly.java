package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.header.Header;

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
  private final List<FoundImage> images;
  private final Header header;
  private final List<Device> devices;

  private final Map<Device, Device.Link> benched = new LinkedHashMap<>();

  /** The disks whose images were found, usable or not. Each has the path of its image. */
  private final Set<Device> present = new LinkedHashSet<>();

  private Assembly(
      Platform platform, Host.Access access, List<String> warnings, List<FoundImage> images)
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
    List<FoundImage> images = scanner.find(paths, access);
    try {
      return new Assembly(platform, access, warnings, images).run(scanner.bystanders);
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
      if (device.isSpare() && !present.contains(device)) {
        findSpare(device, newHome);
      }
      if (!device.isLinked() && bystanders.containsKey(device.path())) {
        warnings.add(bystanders.get(device.path()));
      }
    }
    images.stream().filter(found -> header.entry(found.id()) == null).forEach(this::retired);
    PendingImage.checkPaths(devices.stream().map(Device::path).toList(), header.layout());
    if (devices.stream().noneMatch(device -> !device.isSpare() && device.isLinked())) {
      throw new RefusedException(
          "none of "
              + FoundImage.pathsOf(images)
              + " is a current disk; "
              + (strays == null ? "name the array's other images" : StraySearch.warning(strays)));
    }
    if (strays != null) {
      warnings.add(StraySearch.warning(strays));
    }
    images.stream()
        .map(FoundImage::disk)
        .filter(disk -> devices.stream().noneMatch(device -> device.isOn(disk)))
        .forEach(Disk::close);
    long highestSeq = images.stream().mapToLong(found -> found.header().seq()).max().orElseThrow();
    return new Result(header, devices, highestSeq, strays);
  }

  /** Whether the array fails, even with the disks that were taken out of use, which join if so. */
  private boolean fails() {
    if (DeviceSet.wouldFail(header, devices)) {
      benched.forEach(Device::join);
    }
    return DeviceSet.wouldFail(header, devices);
  }

  private boolean isReadable(List<FoundImage> some) {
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
    Predicate<FoundImage> isNamed = found -> Objects.equals(found.path().getFileName(), name);
    Comparator<FoundImage> preference =
        Comparator.<FoundImage>comparingLong(found -> -found.header().seq())
            .thenComparing(isNamed.negate()::test);
    List<FoundImage> candidates =
        images.stream().filter(f -> f.id() == device.id()).sorted(preference).toList();
    FoundImage chosen =
        candidates.stream()
            .filter(found -> tryImage(device, found))
            .findFirst()
            .or(() -> candidates.stream().filter(isNamed).findFirst())
            .or(() -> candidates.stream().findFirst())
            .orElse(null);
    for (FoundImage found : candidates) {
      if (found.equals(chosen)) {
        present.add(device);
        device.expectAt(found.path());
      } else {
        warnings.add(
            found.path() + " is another copy of disk " + device.slot() + ", and is left out");
      }
    }
  }

  /** Says whether the image is in step. */
  private boolean tryImage(Device device, FoundImage found) {
    try {
      Device.Link link = SyncCheck.open(platform, header, device, found.disk(), found.label());
      device.foundUnusable(device.failed() ? DiskState.FAILED : DiskState.STALE);
      if (link == null) {
        return false;
      }
      if (device.missedSeq() == 0 && device.failed()) {
        benched.put(device, link);
      } else if (device.missedSeq() == 0) {
        device.join(link);
      }
      device.noteLabel(found.label());
      return true;
    } catch (IOException e) {
      device.foundUnusable(DiskState.FAILED);
      warnings.add(String.valueOf(e.getMessage()));
      return false;
    }
  }

  /** If the images are copies and their originals exist, the folder of the copies. */
  private @Nullable Path newHome() {
    List<Device> here = present.stream().filter(device -> !device.isSpare()).toList();
    boolean hasMoved =
        !here.isEmpty()
            && present.size() < devices.size()
            && images.stream().allMatch(found -> found.disk().isResizable())
            && here.stream().noneMatch(each -> each.recordedPath().equals(each.path()));
    return hasMoved && originals().stillExist() ? here.get(0).path().getParent() : null;
  }

  private Originals originals() {
    return new Originals(platform, header, false, devices, present);
  }

  private void relocate(@Nullable Path newHome) {
    MovedPaths movedPaths = new MovedPaths(present);
    List<Device> absent = devices.stream().filter(device -> !present.contains(device)).toList();
    absent.forEach(device -> device.expectAt(movedPaths.of(device.recordedPath())));
    absent.stream()
        .filter(device -> !device.isSpare())
        .forEach(device -> forgetRecordedPath(device, newHome));
  }

  /** The next header has the new path, so no later mount of a copy looks at the old one. */
  private void forgetRecordedPath(Device absent, @Nullable Path newHome) {
    if (newHome != null && absent.path().equals(absent.recordedPath())) {
      List<Path> taken = new ArrayList<>(FoundImage.pathsOf(images));
      devices.stream().filter(other -> !other.equals(absent)).map(Device::path).forEach(taken::add);
      absent.expectAt(MovedPaths.into(newHome, absent.recordedPath(), taken));
    }
  }

  /** A spare need not be named. It has moved with the others, or else has stayed behind. */
  private void findSpare(Device spare, @Nullable Path newHome) throws IOException {
    List<LabelReader.Reading> readings =
        new LabelReader(platform).read(List.of(spare.path(), spare.recordedPath()), List.of());
    for (LabelReader.Reading reading : readings) {
      FoundImage seen = reading.image();
      if (seen != null && seen.id() == spare.id()) {
        takeSpare(spare, seen, newHome);
        return;
      }
    }
    IOException failure = readings.get(0).failure();
    if (failure != null) {
      warnings.add("a hot spare is not available: " + failure.getMessage());
    }
  }

  private void takeSpare(Device spare, FoundImage seen, @Nullable Path newHome) throws IOException {
    Optional<Path> companion =
        seen.isAliasOf(spare.recordedPath(), platform.host())
            ? originals().companionOfSpare(seen, access != Host.Access.INSPECT)
            : Optional.empty();
    if (companion.isPresent()) {
      warnings.add(
          "the hot spare %s belongs with %s to another copy of this array, and is left alone; the command spare takes it over"
              .formatted(seen.path(), companion.get()));
      forgetRecordedPath(spare, newHome);
      return;
    }
    spare.expectAt(seen.path());
    try {
      FoundImage found = FoundImage.open(platform.host(), spare.path(), access, List.of());
      if (found.id() == spare.id()) {
        images.add(found);
        tryImage(spare, found);
      } else {
        found.disk().close();
      }
    } catch (IOException e) {
      warnings.add("a hot spare is not available: " + e.getMessage());
    }
  }

  private void retired(FoundImage found) {
    warnings.add(found.path() + " is no longer a disk of this array, and is left out");
    for (Device device : devices) {
      if (device.path().equals(found.path()) && !present.contains(device)) {
        device.foundUnusable(DiskState.STALE);
      }
    }
  }
}
