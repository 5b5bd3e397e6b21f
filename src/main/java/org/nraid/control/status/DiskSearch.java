package org.nraid.control.status;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.nraid.control.text.Text;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.system.RollCall;
import org.nraid.disk.system.SystemHost;
import org.nraid.store.format.FormatException;
import org.nraid.store.label.Label;
import org.nraid.threads.Scheduler;
import org.nraid.threads.SystemScheduler;

/** One look at the headers of some disks, all at once. It neither writes nor locks. */
public final class DiskSearch {
  private final Duration patience;
  private final Map<UUID, SightedArray> arrays = new TreeMap<>();
  private final List<String> warnings = new ArrayList<>();
  private int forbiddenCount;

  private DiskSearch(Duration patience) {
    this.patience = patience;
  }

  /** A disk that takes longer than the patience to answer is left out. */
  public static DiskSearch among(List<Path> candidates, Duration patience)
      throws IOException, InterruptedException {
    DiskSearch search = new DiskSearch(patience);
    List<Path> paths =
        new ArrayList<>(candidates.stream().distinct().filter(Files::isReadable).toList());
    search.forbiddenCount =
        (int) candidates.stream().distinct().filter(Files::exists).count() - paths.size();
    for (Path silent : RollCall.silentAmong(paths, patience)) {
      paths.remove(silent);
      search.noteSilence(silent);
    }
    search.read(paths);
    return search;
  }

  /** The files and devices in a folder, or else the path itself. */
  public static List<Path> candidatesAt(Path path) throws IOException {
    return Files.isDirectory(path) ? new SystemHost().filesIn(path) : List.of(path);
  }

  private void read(List<Path> paths) {
    Scheduler scheduler = new SystemScheduler(Thread::new);
    long endNanos = scheduler.nanos() + patience.toNanos();
    Map<Path, CompletableFuture<Label>> readings = new LinkedHashMap<>();
    paths.forEach(path -> readings.put(path, scheduler.call(() -> labelOf(path))));
    readings.forEach(
        (path, reading) -> {
          if (scheduler.await(reading, endNanos - scheduler.nanos())) {
            note(path, reading);
          } else {
            noteSilence(path);
          }
        });
  }

  public static Label labelOf(Path path) throws IOException {
    try (Disk disk = new SystemHost().open(path, Host.Access.INSPECT)) {
      return Label.read(disk);
    }
  }

  private void note(Path path, CompletableFuture<Label> reading) {
    try {
      Label label = reading.join();
      arrays.computeIfAbsent(label.newest().arrayId(), SightedArray::new).add(path, label);
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof IOException failure)) {
        throw new IllegalStateException(e.getCause());
      }
      if (!(failure instanceof FormatException format)
          || format.kind() != FormatException.Kind.NO_ARRAY) {
        warnings.add(Text.describe(failure));
      }
    }
  }

  private void noteSilence(Path path) {
    warnings.add(path + " has not answered for " + patience.toSeconds() + " s, and is left out");
  }

  public List<SightedArray> arrays() {
    return List.copyOf(arrays.values());
  }

  /** One line for each disk that could not be judged. */
  public List<String> warnings() {
    List<String> all = new ArrayList<>(warnings);
    if (forbiddenCount > 0) {
      all.add("you may not read " + Text.count(forbiddenCount, "disk") + "; try as root");
    }
    return all;
  }
}
