package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.Flushable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongPredicate;
import java.util.random.RandomGenerator;
import org.nraid.array.Array;
import org.nraid.array.Probe;
import org.nraid.array.api.Status;
import org.nraid.array.api.UnavailableException;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.Timeline;

/**
 * The simulation's client, which holds every read against the model. It keeps to a few rows, so
 * that requests meet each other even in terabytes, and picks them where bands and pages end.
 */
final class Workload {
  private static final int MAX_BLOCKS = 128;
  static final int MAX_RUN_BLOCKS = 6000;
  private static final int HOT_ROWS = 4;
  private static final int LEAF_ROWS = 1020;
  private static final byte[] NOISE = new byte[1 << 20];
  private static final ThreadLocal<Bytes> BUFFER =
      ThreadLocal.withInitial(() -> Bytes.allocate(MAX_RUN_BLOCKS * BLOCK_BYTES));

  static {
    new SplittableRandom(0).nextBytes(NOISE);
  }

  private final World world;
  private final Model model;
  private final RandomGenerator random;
  private final List<Long> hotRows = new ArrayList<>();
  private long writeCount;

  /** Long runs keep to the blocks from this one on. */
  private long runsBlock = -1;

  Workload(World world) {
    this.world = world;
    model = world.model;
    random = world.random;
  }

  void write() throws IOException {
    long first = someBlock();
    write(first, someCount(first));
  }

  /** One block that is most likely a hole, so that its commit needs room on the host. */
  void writeAnywhere() throws IOException {
    write(random.nextLong(blockCount()), 1);
  }

  /** A run of many leaves, in requests of one size. */
  void writeRun() throws IOException {
    Interval run = someRun();
    int step = world.pick(List.of(32, 255, 255, MAX_RUN_BLOCKS));
    for (long first = run.first(); first < run.end(); first += step) {
      write(first, (int) Math.min(step, run.end() - first));
    }
  }

  /** Reads such a run, after a few single blocks, whose leaves are fetched in another way. */
  void readRun() throws IOException {
    Interval run = someRun();
    int step = world.pick(List.of(4, 32, 255));
    world.tell("read", run, "in steps of", step);
    for (int count = random.nextInt(4); count > 0; count--) {
      read(random.nextLong(run.first(), run.end()), 1);
    }
    for (long first = run.first(); first < run.end(); first += step) {
      read(first, (int) Math.min(step, run.end() - first));
      if (world.oneIn(2000 / step)) {
        // It lands on what has been read ahead.
        write(Math.min(run.end() - 1, first + step + random.nextInt(512)), 1);
        flush();
      }
    }
  }

  Interval someRun() {
    if (runsBlock < 0 || runsBlock >= blockCount()) {
      runsBlock = world.oneIn(2) ? 0 : random.nextLong(blockCount());
    }
    long end = Math.min(blockCount(), runsBlock + MAX_RUN_BLOCKS);
    long first = world.oneIn(2) ? runsBlock : random.nextLong(runsBlock, end);
    return new Interval(first, world.oneIn(2) ? end : random.nextLong(first, end) + 1);
  }

  void write(long first, int count) throws IOException {
    world.tell("write", first, "+", count);
    Bytes bytes = BUFFER.get().slice(0, count * BLOCK_BYTES);
    ByteBuffer buffer = bytes.buffer();
    int zerosOneIn = count > MAX_BLOCKS ? 5000 : world.oneIn(6) ? 2 : 50;
    for (int index = 0; index < count; index++) {
      byte[] value = world.oneIn(zerosOneIn) ? SimulatedImage.HOLE : freshValue(BLOCK_BYTES);
      model.offer(first + index, value);
      buffer.put(value);
    }
    long mark = upsetMark();
    if (world.attempt(() -> world.array().write(first * BLOCK_BYTES, bytes))) {
      for (int index = 0; index < count; index++) {
        model.accept(first + index, mark);
      }
    }
  }

  void writePart() throws IOException {
    long block = someBlock();
    int offset = random.nextInt(BLOCK_BYTES - Long.BYTES);
    byte[] part = freshValue(random.nextInt(Long.BYTES, BLOCK_BYTES - offset));
    if (!model.isKnown(block)) {
      return;
    }
    world.tell("write part of", block);
    Bytes bytes = BUFFER.get().slice(0, part.length);
    bytes.buffer().put(part);
    model.offerPart(block, offset, part);
    long mark = upsetMark();
    if (world.attempt(() -> world.array().write(block * BLOCK_BYTES + offset, bytes))) {
      model.accept(block, mark);
    }
  }

  void discard() throws IOException {
    long one = world.oneIn(10) ? 0 : someBlock();
    long other =
        world.oneIn(4) ? someBlock() : world.oneIn(10) ? blockCount() : one + someCount(one);
    discard(Math.min(one, other), Math.max(one, other));
  }

  void discard(long first, long end) throws IOException {
    world.tell("discard", first, "to", end);
    List<Long> touched = List.copyOf(model.touched().subSet(first, end));
    touched.forEach(block -> model.offer(block, SimulatedImage.HOLE));
    long mark = upsetMark();
    if (world.attempt(
        () -> world.array().discard(first * BLOCK_BYTES, (end - first) * BLOCK_BYTES))) {
      touched.forEach(block -> model.accept(block, mark));
    }
  }

  /** Taken before a request, which may commit its blocks and see them struck before it returns. */
  private long upsetMark() {
    return world.hasLatentFault() ? -1 : world.upsets();
  }

  /** One of the clients flushes. If it is told that all is well, all that it was owed is there. */
  void flush() throws IOException {
    int client = random.nextInt(Model.CLIENT_COUNT);
    world.tell("flush by client", client);
    if (!world.attempt(world.clients.get(client)::flush)) {
      model.warn(client);
      return;
    }
    if (world.ledger.isExcessive() && !world.hasLatentFault()) {
      Map<SimulatedImage, LongPredicate> stutters = new HashMap<>();
      world.host.files.values().forEach(image -> stutters.put(image, image.stutters));
      stutters.keySet().forEach(image -> image.stutters = index -> false);
      for (long block : model.owedTo(client, world.upsets())) {
        long upsetCount = world.upsets();
        assertTrue(
            read(block, 1) || world.upsets() > upsetCount,
            "block " + block + " is gone, and this client never heard");
      }
      stutters.forEach((image, errors) -> image.stutters = errors);
    }
    model.flushed(world.probe().isLogOpen());
  }

  /**
   * Overwrites or discards some of the listed ranges, as the recovery guide says. That cures them.
   */
  void cureUnreadable() throws IOException {
    List<Status.Range> ranges = world.observe().unreadable();
    for (int count = 0; count < 4 && !ranges.isEmpty(); count++) {
      long block = world.pick(ranges).offsetBytes() / BLOCK_BYTES;
      byte[] value = world.oneIn(2) ? SimulatedImage.HOLE : freshValue(BLOCK_BYTES);
      world.tell("cure", block);
      model.offer(block, value);
      Flushable client = world.array().newClient();
      world.attempt(client::flush);
      long mark = upsetMark();
      if (value == SimulatedImage.HOLE) {
        world.array().discard(block * BLOCK_BYTES, BLOCK_BYTES);
      } else {
        world.array().write(block * BLOCK_BYTES, Bytes.of(value));
      }
      model.accept(block, mark);
      world.attempt(client::flush);
      world.sleep(2 * Timeline.SECOND);
      assertTrue(read(block, 1), "block " + block + " stays unreadable");
    }
  }

  void unmount() throws IOException {
    world.tell("unmount");
    world.closeClients();
    try {
      Array array = world.array();
      if (world.attempt(array::close)) {
        model.flushed(new Probe(array).isLogOpen());
      }
    } finally {
      world.forgetArray();
    }
    world.host.process().await(() -> !world.host.hasLocks(), 600 * Timeline.SECOND);
    assertTrue(!world.host.hasLocks(), "a closed array holds a disk");
  }

  void read() throws IOException {
    long first = someBlock();
    int count = someCount(first);
    world.tell("read", first, "+", count);
    read(first, count);
  }

  /** Reads every block that was ever written, and its neighbours. */
  void readAll() throws IOException {
    world.tell("read all");
    for (Long next = model.touched().ceiling(0L); next != null && next < blockCount(); ) {
      long first = Math.max(0, next - 1);
      long last = model.touched().lower(first + MAX_BLOCKS - 1);
      read(first, (int) (Math.min(blockCount(), last + 2) - first));
      next = model.touched().higher(last);
    }
    // Growth that a crash took back must not take a flushed block with it.
    model.touched().tailSet(blockCount()).forEach(model::checkAbsent);
  }

  /** Says whether there was no error. */
  boolean read(long first, int count) throws IOException {
    Bytes bytes = BUFFER.get().slice(0, count * BLOCK_BYTES);
    try {
      world.array().read(first * BLOCK_BYTES, bytes);
    } catch (UnavailableException e) {
      world.noteLayout();
      assertTrue(
          count > 1
              || world.ledger.mayBeLost(first)
              || (world.probe().isLogInDoubt() && world.ledger.isExcessive()),
          () -> "block " + first + " gives EIO, though its row has enough left: " + world.ledger);
      if (world.probe().isLogInDoubt() && world.ledger.isExcessive()) {
        return false;
      }
      for (int index = 0; count > 1 && index < count; index++) {
        read(first + index, 1);
      }
      return false;
    }
    ByteBuffer buffer = bytes.buffer();
    byte[] value = new byte[BLOCK_BYTES];
    for (int index = 0; index < count; index++) {
      buffer.get(value);
      model.check(first + index, value);
    }
    return true;
  }

  private byte[] freshValue(int length) {
    int from = random.nextInt(NOISE.length - length);
    byte[] value = Arrays.copyOfRange(NOISE, from, from + length);
    ByteBuffer.wrap(value).putLong(++writeCount);
    return value;
  }

  long blockCount() {
    return world.array().sizeBytes() / BLOCK_BYTES;
  }

  private int someCount(long first) {
    int most = world.oneIn(12) ? MAX_BLOCKS : world.oneIn(2) ? 24 : 3;
    return (int) Math.min(blockCount() - first, random.nextInt(most) + 1);
  }

  long someBlock() {
    Layout layout = world.probe().layout();
    int chunkRows = world.shape.chunkRows();
    Long written =
        world.reshapes && world.oneIn(2)
            ? model.touched().floor(random.nextLong(blockCount()))
            : null;
    if (written != null) {
      // Data moves, and requests must go on meeting it.
      return Math.max(0, written - random.nextInt(8));
    }
    if (hotRows.size() < HOT_ROWS || world.oneIn(200)) {
      Band band = world.pick(layout.usedBands());
      long row = random.nextLong(band.firstStripe() * chunkRows, band.endStripe() * chunkRows);
      hotRows.add(
          world.pick(List.of(row, row / LEAF_ROWS * LEAF_ROWS, band.endStripe() * chunkRows)));
    }
    long row = Math.max(0, world.pick(hotRows) + random.nextInt(-12, 8));
    List<Band> bands =
        layout.usedBands().stream()
            .filter(b -> b.firstStripe() <= row / chunkRows && row / chunkRows < b.endStripe())
            .toList();
    if (bands.isEmpty()) {
      return blockCount() - 1 - random.nextInt(16);
    }
    Band band = world.pick(bands);
    long block =
        world.probe().slotTable().map().blockAt(band, row, random.nextInt(band.dataCount()));
    return block >= 0 && block < blockCount() ? block : blockCount() - 1 - random.nextInt(16);
  }
}
