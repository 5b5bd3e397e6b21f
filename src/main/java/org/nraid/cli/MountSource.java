package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.control.status.DiskSearch;
import org.nraid.control.status.SightedArray;
import org.nraid.control.text.SyntaxException;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.claim.MachineDisks;

/** What {@code mount} is to mount: the array with a UUID, or else the one at some paths. */
record MountSource(@Nullable UUID uuid, List<Path> paths) {
  private static final String PREFIX = "UUID=";
  private static final String UUID_FORM = "\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}";
  private static final int POLL_MILLIS = 500;

  /** A disk that is left out goes stale, so there is time for it to spin up. */
  private static final Duration PATIENCE = Duration.ofSeconds(12);

  static MountSource of(List<Path> words) throws SyntaxException {
    Optional<String> named =
        words.stream().map(Path::toString).filter(word -> word.startsWith(PREFIX)).findFirst();
    // Release 1.0.0 took the word for a path, so a file of that name wins.
    if (named.isEmpty() || Files.exists(Path.of(named.get()))) {
      return new MountSource(null, words.stream().map(Path::toAbsolutePath).toList());
    }
    String text = named.get().substring(PREFIX.length());
    if (words.size() > 1) {
      throw new SyntaxException("give either one UUID or the images, and then the mountpoint");
    }
    if (!text.matches(UUID_FORM)) {
      throw new SyntaxException("'" + text + "' is not a UUID; 'nraid scan' lists them");
    }
    return new MountSource(UUID.fromString(text), List.of());
  }

  /** The same for a process with another working folder. */
  List<String> words() {
    return uuid == null ? paths.stream().map(Path::toString).toList() : List.of(PREFIX + uuid);
  }

  /** The paths to assemble, once all disks are there or the wait is over. */
  List<Path> find(Duration wait, Consumer<String> warnings)
      throws IOException, InterruptedException {
    if (uuid == null && wait.isZero()) {
      return paths;
    }
    DiskSearch search = searchUntilComplete(wait);
    if (uuid == null) {
      return paths;
    }
    Optional<SightedArray> array = wanted(search).stream().findFirst();
    if (array.isEmpty()) {
      String hint =
          search.warnings().stream().reduce((one, last) -> last).orElse("see 'nraid scan'");
      throw new RefusedException("no block device is a disk of the array " + uuid + "; " + hint);
    }
    if (!array.get().isComplete()) {
      search.warnings().forEach(warnings);
    }
    return array.get().paths(warnings);
  }

  private DiskSearch searchUntilComplete(Duration wait) throws IOException, InterruptedException {
    long endNanos = System.nanoTime() + wait.toNanos();
    while (true) {
      DiskSearch search = DiskSearch.among(candidates(), PATIENCE);
      if (wanted(search).stream().anyMatch(SightedArray::isComplete)
          || System.nanoTime() - endNanos >= 0) {
        return search;
      }
      Thread.sleep(POLL_MILLIS);
    }
  }

  private List<SightedArray> wanted(DiskSearch search) {
    return search.arrays().stream()
        .filter(array -> uuid == null || array.uuid().equals(uuid))
        .toList();
  }

  private List<Path> candidates() throws IOException {
    if (uuid != null) {
      return MachineDisks.list();
    }
    List<Path> candidates = new ArrayList<>();
    for (Path path : paths) {
      candidates.addAll(DiskSearch.candidatesAt(path));
    }
    return candidates;
  }
}
