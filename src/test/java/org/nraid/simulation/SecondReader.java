package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.nraid.layout.Interval;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedProcess;

/**
 * A client that reads on a thread of its own, beside whatever the first client, the commits and the
 * tasks do.
 */
final class SecondReader {
  private static final int MAX_BLOCKS = 64;

  private final World world;
  private final Bytes buffer = Bytes.allocate(MAX_BLOCKS * BLOCK_BYTES);

  SecondReader(World world) {
    this.world = world;
  }

  /** Reads a range once, unless the last range is still being read. */
  void start(Interval blocks) {
    if (world.isSecondClientBusy) {
      return;
    }
    world.tell("a second client reads", blocks);
    int step = 1 << world.random.nextInt(7);
    long pauseNanos = world.random.nextLong(1L << world.random.nextInt(10, 25));
    SimulatedProcess process = world.host.process();
    world.isSecondClientBusy = true;
    process.spawn(
        () -> {
          for (long first = blocks.first();
              first < blocks.end() && world.hasClients;
              first += step) {
            read(first, (int) Math.min(step, blocks.end() - first));
            process.sleep(pauseNanos);
          }
          world.isSecondClientBusy = false;
        });
  }

  /** Only the blocks that nobody has written meanwhile are judged. */
  private void read(long first, int count) {
    Model model = world.model;
    long offerCount = model.offerCount();
    boolean wasWhole = !world.ledger.isExcessive();
    BitSet steady = new BitSet();
    IntStream.range(0, count)
        .forEach(index -> steady.set(index, model.isSteadySince(first + index, offerCount)));
    try {
      if ((first + count) * BLOCK_BYTES > world.array().sizeBytes()) {
        return;
      }
      world.array().read(first * BLOCK_BYTES, buffer.slice(0, count * BLOCK_BYTES));
    } catch (IOException e) {
      boolean isExcused =
          !wasWhole
              || world.ledger.isExcessive()
              || world.hasPanicked
              || (first + count) * BLOCK_BYTES > world.array().sizeBytes();
      assertTrue(isExcused, () -> "the second client gets an error at block " + first + ": " + e);
      return;
    }
    for (int index : steady.stream().toArray()) {
      assertTrue(
          !model.isSteadySince(first + index, offerCount)
              || Arrays.equals(
                  model.valueOf(first + index),
                  buffer.slice(index * BLOCK_BYTES, BLOCK_BYTES).toArray()),
          "the second client reads a wrong value from block " + (first + index));
    }
  }
}
