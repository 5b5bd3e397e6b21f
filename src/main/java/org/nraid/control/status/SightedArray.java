package org.nraid.control.status;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import org.nraid.disk.claim.MachineDisks;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/** The disks of one array that a {@link DiskSearch} came upon. Which are current is not judged. */
public final class SightedArray {
  /** Among twins, the one whose headers are whole, and then the one that the array last used. */
  private static final Comparator<Sighting> PREFERENCE =
      Comparator.comparingInt(Sighting::badCopies)
          .thenComparing(sighting -> sighting.recordedName().isEmpty());

  private final UUID uuid;
  private final List<Sighting> sightings = new ArrayList<>();

  SightedArray(UUID uuid) {
    this.uuid = uuid;
  }

  void add(Path path, Label label) {
    sightings.add(new Sighting(path, label.diskId(), label.newest(), label.badCopies()));
  }

  public UUID uuid() {
    return uuid;
  }

  /** Whether there is no disk to wait for. One that has missed writes needs a rebuild anyway. */
  public boolean isComplete() {
    Header newest =
        Collections.max(sightings, Comparator.comparingLong(seen -> seen.header().seq())).header();
    return newest.entries().stream()
        .filter(entry -> !entry.isSpare())
        .filter(entry -> !entry.failed() && entry.missedSeq() == 0)
        .allMatch(entry -> sightings.stream().anyMatch(seen -> seen.diskId() == entry.id()));
  }

  /**
   * One path for each disk, however many lead to it. Copies that differ all stay, since only
   * assembly can tell an old one from one that was written apart.
   */
  public List<Path> paths(Consumer<String> warnings) {
    List<Sighting> kept = new ArrayList<>();
    for (Sighting seen : sightings.stream().filter(this::isDirect).sorted(PREFERENCE).toList()) {
      Optional<Sighting> twin = kept.stream().filter(seen::isTwinOf).findFirst();
      if (twin.isEmpty()) {
        kept.add(seen);
      } else if (!isSameFile(seen.path(), twin.get().path())) {
        warnings.accept(
            seen.path() + " is " + twin.get().path() + " again or a copy of it, and is left out");
      }
    }
    return kept.stream().map(seen -> seen.recordedName().orElse(seen.path())).toList();
  }

  private boolean isDirect(Sighting seen) {
    return sightings.stream()
        .filter(other -> other.diskId() == seen.diskId())
        .noneMatch(other -> MachineDisks.isLoopOn(seen.path(), other.path()));
  }

  private static boolean isSameFile(Path one, Path other) {
    try {
      return Files.isSameFile(one, other);
    } catch (IOException e) {
      return false;
    }
  }

  private record Sighting(Path path, long diskId, Header header, int badCopies) {
    boolean isTwinOf(Sighting other) {
      return diskId == other.diskId
          && header.seq() == other.header.seq()
          && header.token() == other.header.token();
    }

    /**
     * The name under which the array knows the device, if it still leads here. It may be a stable
     * link that the user chose. Any other than one in /dev could lie on a mount that hangs.
     */
    Optional<Path> recordedName() {
      return Optional.ofNullable(header.entry(diskId))
          .map(entry -> Path.of(entry.path()))
          .filter(name -> name.equals(path) || (name.startsWith("/dev") && isSameFile(name, path)));
    }
  }
}
