package org.nraid.array.assembly;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.stream.Collectors;
import org.nraid.array.api.Platform;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.format.FormatException;
import org.nraid.store.label.Label;

/** Finds the images of one array among the files that a user names, and locks them. */
final class ImageScanner {
  private static final int MAX_NAMED_PROBLEMS = 3;

  /** An image and what its headers say. */
  record Found(Disk disk, Label label) {
    Path path() {
      return disk.path();
    }
  }

  private final Host host;
  private final LabelReader labels;
  private final List<String> warnings;

  /** Files of a folder that belong to no array, and why; worth a word only if a disk was there. */
  private final Map<Path, String> bystanders = new LinkedHashMap<>();

  private final Map<Path, String> unlabelled = new LinkedHashMap<>();
  private final Set<Long> formerSizes = new TreeSet<>();

  ImageScanner(Platform platform, List<String> warnings) {
    host = platform.host();
    labels = new LabelReader(platform);
    this.warnings = warnings;
  }

  Map<Path, String> bystanders() {
    return bystanders;
  }

  List<Found> find(List<Path> paths, Host.Access access) throws IOException {
    boolean folder = paths.size() == 1 && host.isFolder(paths.get(0));
    Map<UUID, List<Found>> arrays = new LinkedHashMap<>();
    for (LabelReader.Reading reading :
        labels.read(folder ? host.filesIn(paths.get(0)) : paths, List.of())) {
      sort(reading, folder, arrays);
    }
    lookAgain(arrays);
    if (arrays.isEmpty()) {
      List<String> problems = new ArrayList<>(warnings);
      problems.addAll(bystanders.values());
      String reasons =
          problems.stream().limit(MAX_NAMED_PROBLEMS).collect(Collectors.joining("; "));
      throw new RefusedException(
          folder
              ? "no disk of an array is in "
                  + paths.get(0)
                  + (reasons.isEmpty() ? "" : ": " + reasons)
              : reasons.isEmpty() ? "no disk was named" : reasons);
    }
    List<Found> chosen = choose(arrays, folder);
    if (access == Host.Access.WRITE) {
      for (Found found : chosen) {
        found.label().requireWritable(found.path());
      }
    }
    return lock(chosen, access);
  }

  /** Files a reading under its array, or among the complaints. */
  private void sort(LabelReader.Reading reading, boolean folder, Map<UUID, List<Found>> arrays)
      throws IOException {
    IOException failure = reading.failure();
    if (failure == null) {
      add(reading, arrays);
      return;
    }
    String complaint = String.valueOf(failure.getMessage());
    FormatException.Kind kind = failure instanceof FormatException format ? format.kind() : null;
    if (kind == FormatException.Kind.TOO_NEW) {
      throw failure;
    }
    if (kind == FormatException.Kind.NO_ARRAY || kind == FormatException.Kind.DAMAGED) {
      unlabelled.put(reading.path(), complaint);
    }
    if (folder && kind == FormatException.Kind.NO_ARRAY) {
      bystanders.put(reading.path(), complaint);
    } else {
      warnings.add(complaint);
    }
  }

  /** A disk that has lost its front and was enlarged has headers where the other disks say. */
  private void lookAgain(Map<UUID, List<Found>> arrays) {
    for (List<Found> same : arrays.values()) {
      for (Found found : same) {
        found.label().newest().entries().forEach(entry -> formerSizes.add(entry.sizeBytes()));
      }
    }
    for (LabelReader.Reading reading : labels.read(List.copyOf(unlabelled.keySet()), formerSizes)) {
      if (reading.failure() == null) {
        add(reading, arrays);
        bystanders.remove(reading.path());
        warnings.remove(unlabelled.get(reading.path()));
      }
    }
  }

  private static void add(LabelReader.Reading reading, Map<UUID, List<Found>> arrays) {
    Found image = new Found(requireNonNull(reading.disk()), requireNonNull(reading.label()));
    List<Found> same =
        arrays.computeIfAbsent(image.label().newest().arrayId(), id -> new ArrayList<>());
    if (same.stream().noneMatch(found -> image.disk().isAt(found.path()))) {
      same.add(image);
    }
  }

  /** In a folder, stray disks are passed over if just one array has most of its disks there. */
  private List<Found> choose(Map<UUID, List<Found>> arrays, boolean folder)
      throws RefusedException {
    List<List<Found>> all = List.copyOf(arrays.values());
    List<List<Found>> viable =
        all.stream()
            .filter(same -> 2 * same.size() > same.get(0).label().newest().layout().diskCount())
            .toList();
    if (all.size() > 1 && (!folder || viable.size() != 1)) {
      throw new RefusedException(
          "these are disks of different arrays: "
              + all.stream().map(ImageScanner::names).collect(Collectors.joining(" and "))
              + "; name those of one");
    }
    List<Found> chosen = all.size() == 1 ? all.get(0) : viable.get(0);
    for (List<Found> same : all) {
      if (!same.equals(chosen)) {
        same.forEach(found -> warnings.add(found.path() + " is a disk of another array"));
      }
    }
    return chosen;
  }

  static String names(List<Found> images) {
    return images.stream()
        .map(found -> found.path().toString())
        .collect(Collectors.joining(", ", "[", "]"));
  }

  /** All processes lock in one order, so that of two that race, one gets every disk. */
  private List<Found> lock(List<Found> seen, Host.Access access) throws IOException {
    UUID arrayId = seen.get(0).label().newest().arrayId();
    List<Found> locked = new ArrayList<>();
    Comparator<Found> order = Comparator.comparingLong(found -> found.label().diskId());
    for (Found found : seen.stream().sorted(order.thenComparing(Found::path)).toList()) {
      Disk disk = null;
      try {
        disk = host.open(found.path(), access);
        if (access == Host.Access.WRITE) {
          // A process that was killed may have left a header that is readable, yet not durable.
          disk.flush();
        }
        Label label = Label.read(disk, formerSizes);
        if (!label.newest().arrayId().equals(arrayId)) {
          throw new BusyException(found.path(), 0);
        }
        locked.add(new Found(disk, label));
      } catch (IOException e) {
        if (disk != null) {
          disk.close();
        }
        // A disk that is busy, forbidden or out of room is sound, and going on would make it stale.
        if (e instanceof NoSpaceException
            || (e instanceof RefusedException && !(e instanceof FormatException))) {
          locked.forEach(other -> other.disk().close());
          throw e;
        }
        warnings.add(String.valueOf(e.getMessage()));
      }
    }
    if (locked.isEmpty()) {
      throw new RefusedException(warnings.get(warnings.size() - 1));
    }
    return locked;
  }
}
