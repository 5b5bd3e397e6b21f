package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.nraid.array.Array;
import org.nraid.disk.api.Host;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.Drive;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.Timeline;
import org.nraid.threads.Scheduler;

/**
 * A burst of writes that nobody flushes. At some moment in it or after it, the trial takes what a
 * power cut would leave at the worst. All that had been written about a second before must be
 * there.
 */
public final class DurabilityTrial {
  /** What "about a second" may come to. */
  public static final long BOUND_NANOS = 2 * Timeline.SECOND;

  private record Write(long firstBlock, long returnedNanos) {}

  private final World world;
  private final Workload workload;
  private final SimulatedHost afterCut = new SimulatedHost(new SplittableRandom(0));
  private final List<Write> writes = new ArrayList<>();
  private final int blockCount;
  private long cutNanos = -1;

  private DurabilityTrial(World world, Workload workload) {
    this.world = world;
    this.workload = workload;
    blockCount = world.pick(world.streams ? List.of(1, 16, 64, 65, 255) : List.of(1, 1, 3));
  }

  /**
   * No server has batches, and so caches, as small as those that most runs give to spinning disks.
   */
  static boolean isFair(World world) {
    return (world.streams || world.host.speed != Drive.Speed.SPINNING) && world.isCalm();
  }

  static void run(World world, Workload workload) throws IOException {
    new DurabilityTrial(world, workload).run();
  }

  private void run() throws IOException {
    int count = world.random.nextInt(1, world.streams ? Math.min(400, 12_000 / blockCount) : 12);
    long widest = Math.max(blockCount, workload.blockCount() / count);
    long stride = world.pick(List.of((long) blockCount, Math.min(1025, widest), widest));

    count = (int) Math.min(count, workload.blockCount() / stride);
    long start = world.random.nextLong(workload.blockCount() - count * stride + 1);
    int judged = world.oneIn(2) ? count - 1 : world.random.nextInt(count);
    world.tell("a burst of", count, "writes of", blockCount, "blocks, one in", stride);
    for (int index = 0; index < count; index++) {
      workload.write(start + index * stride, blockCount);
      writes.add(new Write(start + index * stride, world.nanos()));
      if (index == judged) {
        world.host.timeline.in(BOUND_NANOS, this::cut);
      }
    }
    world.host.process().await(() -> cutNanos >= 0, Scheduler.FOR_EVER);
    judge();
    workload.discard(start, start + count * stride);
    workload.unmount();
    world.model.forgetZeros(start, start + count * stride);
  }

  private void cut() {
    cutNanos = world.nanos();
    world.host.files.forEach((path, image) -> afterCut.files.put(path, image.durableCopy()));
  }

  private void judge() throws IOException {
    Bytes blocks = Bytes.allocate(blockCount * BLOCK_BYTES);
    List<Path> paths = List.copyOf(world.slots.keySet());
    try (Array array =
        Array.open(
            afterCut.platform(new SplittableRandom(0), 256),
            paths,
            Host.Access.READ,
            event -> {})) {
      for (Write write : writes) {
        long ageNanos = cutNanos - write.returnedNanos;
        array.read(write.firstBlock * BLOCK_BYTES, blocks);
        for (int index = 0; index < blockCount && ageNanos >= BOUND_NANOS; index++) {
          assertArrayEquals(
              world.model.valueOf(write.firstBlock + index),
              blocks.slice(index * BLOCK_BYTES, BLOCK_BYTES).toArray(),
              () -> "a write is not durable after " + ageNanos / Timeline.MILLISECOND + " ms");
        }
      }
    }
  }
}
