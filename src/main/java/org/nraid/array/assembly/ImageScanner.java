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
import java.util.stream.Stream;
import org.nraid.array.api.Platform;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.format.FormatException;

/** Finds the images of one array among the files that a user names, and locks them. */
final class ImageScanner {
  private static final int MAX_NAMED_PROBLEMS = 3;

  private final Host host;
  private final LabelReader labels;
  private final List<String> warnings;

  /** Files of a folder that belong to no array, and why; worth a word only if a disk was there. */
  final Map<Path, String> bystanders = new LinkedHashMap<>();

  private final Map<Path, String> unlabelled = new LinkedHashMap<>();
  private final Map<UUID, List<FoundImage>> arrays = new LinkedHashMap<>();
  private final Set<Long> formerSizes = new TreeSet<>();

  ImageScanner(Platform platform, List<String> warnings) {
    host = platform.host();
    labels = new LabelReader(platform);
    this.warnings = warnings;
  }

  List<FoundImage> find(List<Path> paths, Host.Access access) throws IOException {
    boolean folder = paths.size() == 1 && host.isFolder(paths.get(0));
    for (LabelReader.Reading reading :
        labels.read(folder ? host.filesIn(paths.get(0)) : paths, List.of())) {
      sort(reading, folder);
    }
    lookAgain();
    if (arrays.isEmpty()) {
      String reasons =
          Stream.concat(warnings.stream(), bystanders.values().stream())
              .limit(MAX_NAMED_PROBLEMS)
              .collect(Collectors.joining("; "));
      String what = folder ? "no disk of an array is in " + paths.get(0) : "no disk was named";
      throw new RefusedException(
          reasons.isEmpty() ? what : folder ? what + ": " + reasons : reasons);
    }
    List<FoundImage> chosen = choose(folder);
    if (access == Host.Access.WRITE) {
      for (FoundImage found : chosen) {
        found.label().requireWritable(found.path());
      }
    }
    return lock(chosen, access);
  }

  /** Files a reading under its array, or among the complaints. */
  private void sort(LabelReader.Reading reading, boolean folder) throws IOException {
    IOException failure = reading.failure();
    if (failure == null) {
      add(requireNonNull(reading.image()));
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
  private void lookAgain() {
    arrays.values().stream()
        .flatMap(List::stream)
        .flatMap(found -> found.header().entries().stream())
        .forEach(entry -> formerSizes.add(entry.sizeBytes()));
    for (FoundImage found : labels.images(List.copyOf(unlabelled.keySet()), formerSizes)) {
      add(found);
      bystanders.remove(found.path());
      warnings.remove(unlabelled.get(found.path()));
    }
  }

  private void add(FoundImage image) {
    List<FoundImage> same =
        arrays.computeIfAbsent(image.header().arrayId(), id -> new ArrayList<>());
    if (same.stream().noneMatch(found -> image.disk().isAt(found.path()))) {
      same.add(image);
    }
  }

  /** In a folder, stray disks are passed over if just one array has most of its disks there. */
  private List<FoundImage> choose(boolean folder) throws RefusedException {
    List<List<FoundImage>> all = List.copyOf(arrays.values());
    List<List<FoundImage>> viable =
        all.stream()
            .filter(same -> 2 * same.size() > same.get(0).header().layout().diskCount())
            .toList();
    if (all.size() > 1 && (!folder || viable.size() != 1)) {
      throw new RefusedException(
          "these are disks of different arrays: "
              + all.stream()
                  .map(same -> FoundImage.pathsOf(same).toString())
                  .collect(Collectors.joining(" and "))
              + "; name those of one");
    }
    List<FoundImage> chosen = all.size() == 1 ? all.get(0) : viable.get(0);
    for (List<FoundImage> same : all) {
      if (!same.equals(chosen)) {
        same.forEach(found -> warnings.add(found.path() + " is a disk of another array"));
      }
    }
    return chosen;
  }

  /** All processes lock in one order, so that of two that race, one gets every disk. */
  private List<FoundImage> lock(List<FoundImage> seen, Host.Access access) throws IOException {
    UUID arrayId = seen.get(0).header().arrayId();
    List<FoundImage> locked = new ArrayList<>();
    Comparator<FoundImage> order = Comparator.comparingLong(FoundImage::id);
    for (FoundImage found : seen.stream().sorted(order.thenComparing(FoundImage::path)).toList()) {
      try {
        FoundImage opened = FoundImage.open(host, found.path(), access, formerSizes);
        if (!opened.header().arrayId().equals(arrayId)) {
          opened.disk().close();
          throw new BusyException(found.path(), 0);
        }
        locked.add(opened);
      } catch (IOException e) {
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
