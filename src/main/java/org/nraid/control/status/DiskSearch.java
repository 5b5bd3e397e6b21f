package org.nraid.control.status;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.nraid.control.text.Text;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.system.RollCall;
import org.nraid.disk.system.SystemHost;
import org.nraid.store.format.FormatException;
import org.nraid.store.label.Label;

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

  private void read(List<Path> paths) throws InterruptedException {
    List<Callable<Label>> readings =
        paths.stream().<Callable<Label>>map(path -> () -> labelOf(path)).toList();
    ExecutorService readers = Executors.newCachedThreadPool(DiskSearch::reader);
    try {
      Iterator<Path> path = paths.iterator();
      for (Future<Label> reading :
          readers.invokeAll(readings, patience.toNanos(), TimeUnit.NANOSECONDS)) {
        note(path.next(), reading);
      }
    } finally {
      readers.shutdown();
    }
  }

  private static Thread reader(Runnable work) {
    Thread thread = new Thread(work, "nraid-scan");
    thread.setDaemon(true);
    return thread;
  }

  public static Label labelOf(Path path) throws IOException {
    try (Disk disk = new SystemHost().open(path, Host.Access.INSPECT)) {
      return Label.read(disk);
    }
  }

  private void note(Path path, Future<Label> reading) throws InterruptedException {
    try {
      Label label = reading.get();
      arrays.computeIfAbsent(label.newest().arrayId(), SightedArray::new).add(path, label);
    } catch (CancellationException e) {
      noteSilence(path);
    } catch (ExecutionException e) {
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
