package org.nraid.fuse;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.nraid.control.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a server that must stop out of the tree. What rests on the volume is about to lose it, so
 * its cached writes are fetched first, for as long as the volume answers.
 */
final class Departure {
  private static final Logger LOG = LoggerFactory.getLogger(Departure.class);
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

  private Departure(Supplier<OptionalLong> oldestRequestNanos) {
    this.oldestRequestNanos = oldestRequestNanos;
  }

  static void leaveMountpoint(Supplier<OptionalLong> oldestRequestNanos) {
    try {
      Optional<Mount> own = Mount.own();
      if (own.isPresent()) {
        new Departure(oldestRequestNanos).syncUnlessStuck(own.get());
        Unmounter.detach(own.get());
      }
    } catch (IOException e) {
      LOG.warn("The mountpoint stays behind: {}", Text.describe(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void syncUnlessStuck(Mount mount) throws IOException, InterruptedException {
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

  private static void sync(Mount mount) {
    try {
      // First, since syncing may never end. A device that is in use goes with its last user.
      Attachment.release(mount);
      for (List<String> command : syncCommands(new Dependents(mount.point()))) {
        attempt(command);
      }
    } catch (IOException e) {
      LOG.warn("Writes that are cached above the volume may be lost: {}", Text.describe(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** From the top down. */
  private static List<List<String>> syncCommands(Dependents dependents) {
    List<List<String>> commands = new ArrayList<>();
    dependents.nodes().forEach(device -> commands.add(List.of("sync", device.toString())));
    dependents.folders().forEach(folder -> commands.add(List.of("sync", "-f", folder.toString())));
    Collections.reverse(commands);
    return commands;
  }

  private static void attempt(List<String> command) throws InterruptedException {
    LOG.warn("Stopping under {}", Text.oneLine(command.get(command.size() - 1)));
    try {
      Programs.run(command, SYNC_TIME_LIMIT);
    } catch (IOException e) {
      LOG.warn("Its cached writes may be lost: {}", Text.describe(e));
    }
  }
}
