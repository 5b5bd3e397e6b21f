package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.nraid.array.Array;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.UnavailableException;
import org.nraid.disk.api.Host;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost;

/**
 * Puts the status's tolerance to the test, with no help from the ledger: on twins of the disks, it
 * takes that many away, and all that could be read before must read the same.
 */
final class ToleranceTrial {
  private final World world;
  private final SimulatedHost host = new SimulatedHost(new SplittableRandom(0));
  private final Bytes block = Bytes.allocate(BLOCK_BYTES);

  private ToleranceTrial(World world) {
    this.world = world;
    world.host.files.forEach((path, image) -> host.files.put(path, image.twin()));
  }

  /** No status can speak for damage that nothing has read yet. */
  static void runIfFair(World world) throws IOException {
    if (!world.hasHiddenDamage && !world.hasBrokenDisk()) {
      run(world);
    }
  }

  static void run(World world) throws IOException {
    Status status = world.observe();
    if (status.tolerance() > 0) {
      world.tell("try the tolerance of", status.tolerance());
      new ToleranceTrial(world).lose(status);
    }
  }

  private void lose(Status status) throws IOException {
    List<Path> paths = new ArrayList<>();
    for (Status.Member disk : status.disks()) {
      if (host.files.containsKey(disk.path())
          && (disk.state() == DiskState.ACTIVE
              || disk.state() == DiskState.REBUILDING
              || disk.state() == DiskState.STALE)) {
        paths.add(disk.path());
      }
    }
    Map<Long, Integer> before = digests(paths);
    for (int count = 0; count < status.tolerance(); count++) {
      Path lost = world.pick(paths);
      world.tell("  without", lost);
      paths.remove(lost);
    }
    Map<Long, Integer> after = digests(paths);
    before.keySet().removeIf(index -> world.model.isInDoubt(index) && after.containsKey(index));
    before.forEach(
        (index, digest) ->
            assertEquals(
                digest,
                after.get(index),
                () -> "block " + index + " is lost within the stated tolerance: " + status));
  }

  private Map<Long, Integer> digests(List<Path> paths) throws IOException {
    Map<Long, Integer> digests = new TreeMap<>();
    Platform platform = host.platform(new SplittableRandom(0), 256);
    try (Array array = Array.open(platform, paths, Host.Access.READ, event -> {})) {
      for (long index : world.model.touched().headSet(array.sizeBytes() / BLOCK_BYTES)) {
        try {
          array.read(index * BLOCK_BYTES, block);
          digests.put(index, block.crc32c());
        } catch (UnavailableException e) {
          digests.remove(index);
        }
      }
    }
    return digests;
  }
}
