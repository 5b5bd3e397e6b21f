package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.nraid.control.text.Text;
import org.nraid.fuse.client.Attachment;
import org.nraid.fuse.client.Dependents;
import org.nraid.fuse.client.Mount;
import org.nraid.fuse.os.Programs;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Syncs the file systems and devices on a volume whose server must stop. They are about to lose the
 * volume, so their cached writes are fetched first, for as long as it answers.
 */
final class FinalSync {
  private static final Logger LOG = LoggerFactory.getLogger(FinalSync.class);
  private static final Duration SYNC_TIME_LIMIT = Duration.ofMinutes(5);
  private static final int POLL_MILLIS = 20;

  /** Syncing may get past the requests that are stuck. */
  private static final int LEAST_WAIT_MILLIS = 500;

  /** For a request that was unanswered already: the signal may have been sent because of it. */
  private static final Duration OLD_REQUEST_PATIENCE = Duration.ofMillis(1500);

  /** For one that syncing causes. It may have to wait for disks to spin up. */
  private static final Duration NEW_REQUEST_PATIENCE = Duration.ofSeconds(15);

  private final long startNanos = System.nanoTime();
  private final Supplier<OptionalLong> oldestRequestNanos;

  FinalSync(Supplier<OptionalLong> oldestRequestNanos) {
    this.oldestRequestNanos = oldestRequestNanos;
  }

  void runUnlessStuck(Mount mount) throws IOException, InterruptedException {
    if (new Dependents(mount.point()).nodes().isEmpty()) {
      return;
    }
    Thread syncing = new Thread(() -> sync(mount), "sync");
    syncing.setDaemon(true);
    syncing.start();
    syncing.join(LEAST_WAIT_MILLIS);
    while (syncing.isAlive() && !isStuck()) {
      syncing.join(POLL_MILLIS);
    }
    if (syncing.isAlive()) {
      LOG.warn("The volume does not answer, so writes that are cached above it are lost");
    }
  }

  private boolean isStuck() {
    OptionalLong since = oldestRequestNanos.get();
    if (since.isEmpty()) {
      return false;
    }
    boolean isOld = since.getAsLong() - startNanos < 0;
    Duration patience = isOld ? OLD_REQUEST_PATIENCE : NEW_REQUEST_PATIENCE;
    return System.nanoTime() - since.getAsLong() > patience.toNanos();
  }

  /** From the top down. */
  private static void sync(Mount mount) {
    try {
      // First, since syncing may never end. A device that is in use goes with its last user.
      Attachment.release(mount);
      Dependents dependents = new Dependents(mount.point());
      List<Path> paths = new ArrayList<>(dependents.nodes());
      paths.addAll(dependents.folders());
      Collections.reverse(paths);
      for (Path path : paths) {
        attempt(path, dependents.folders().contains(path));
      }
    } catch (IOException e) {
      LOG.warn("Writes that are cached above the volume may be lost: {}", Text.describe(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void attempt(Path path, boolean isFileSystem) throws InterruptedException {
    LOG.warn("Stopping under {}", Text.oneLine(path.toString()));
    try {
      Programs.run(SYNC_TIME_LIMIT, "sync", isFileSystem ? "-f" : "--", path);
    } catch (IOException e) {
      LOG.warn("Its cached writes may be lost: {}", Text.describe(e));
    }
  }
}
