package org.nraid.disk.timeout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.disk.timeout.ReadAhead.WINDOW_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.nraid.memory.BufferPool;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.Timeline;

final class ReadAheadTest {
  private static final long DISK_BYTES = 64L * WINDOW_BYTES;
  private static final int STEP_BYTES = WINDOW_BYTES / 4;

  private final SimulatedHost host = new SimulatedHost(new SplittableRandom(1));
  private final List<Long> loaded = new ArrayList<>();
  private final Bytes piece = Bytes.allocate(STEP_BYTES);
  private final ReadAhead ahead =
      new ReadAhead(this::load, host.process(), new BufferPool(0), () -> 16 * WINDOW_BYTES);
  private long failingOffset = -1;

  /** Each piece of the disk starts with its own offset. */
  private CompletableFuture<?> load(long offset, Bytes into) {
    loaded.add(offset);
    for (int at = 0; at < into.length(); at += STEP_BYTES) {
      into.buffer().putLong(at, offset + at);
    }
    return offset == failingOffset
        ? CompletableFuture.failedFuture(new IOException())
        : CompletableFuture.completedFuture(true);
  }

  private boolean read(long offset) {
    boolean had = ahead.tryRead(offset, piece, DISK_BYTES, 0);
    assertTrue(!had || piece.buffer().getLong(0) == offset, "the bytes of another place");
    return had;
  }

  private void stream(int windowCount) {
    for (long offset = 0; offset < (long) windowCount * WINDOW_BYTES; offset += STEP_BYTES) {
      read(offset);
    }
  }

  @Test
  void aSequentialReaderHasEachWindowLoadedOnceAndInOrderButNeitherEndOfTheDisk() {
    stream(64);
    assertEquals(
        LongStream.range(3, 63).map(index -> index * WINDOW_BYTES).boxed().toList(), loaded);
  }

  @Test
  void scatteredReadsLoadNothing() {
    new SplittableRandom(2)
        .longs(500, 0, DISK_BYTES / STEP_BYTES)
        .forEach(index -> read(index * STEP_BYTES));
    assertEquals(List.of(), loaded);
  }

  @Test
  void aWriteDropsTheWindowThatItTouchesAndNoOther() {
    stream(20);
    long next = 20L * WINDOW_BYTES;
    ahead.forget(next + WINDOW_BYTES - 1, next + WINDOW_BYTES);
    assertFalse(read(next));
    assertTrue(read(next + WINDOW_BYTES));
  }

  @Test
  void aWindowThatFailsIsNotServedAndHoldsUpNoOther() {
    failingOffset = 20L * WINDOW_BYTES;
    stream(20);
    assertFalse(read(failingOffset));
    assertTrue(read(failingOffset + WINDOW_BYTES));
  }

  @Test
  void afterAPauseTheDiskIsAskedAgain() {
    stream(20);
    host.timeline.jump(2 * Timeline.SECOND);
    assertFalse(read(20L * WINDOW_BYTES));
  }
}
