package org.nraid.simulation.machine;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.LongPredicate;
import java.util.random.RandomGenerator;
import org.nraid.memory.Bytes;

/**
 * The content of one simulated image, of any size. Until a flush, each sector may end up as any of
 * the values that it has had since the last one. The arrays that hold blocks are never changed.
 */
public final class SimulatedImage {
  public static final byte[] HOLE = new byte[BLOCK_BYTES];
  private static final int SECTOR_BYTES = 512;

  private final Map<Long, byte[]> blocks = new HashMap<>();

  /** For each block that was written since the last flush: its durable value, then the others. */
  private final Map<Long, List<byte[]>> unflushed = new LinkedHashMap<>();

  /** The durable values of blocks that the cache shows as written, yet no flush will write. */
  private final Map<Long, byte[]> forgotten = new HashMap<>();

  /** These give read errors until they are written. */
  private final Set<Long> badBlocks = new HashSet<>();

  /** Read errors that pass, whatever is written meanwhile. */
  public volatile LongPredicate stutters = index -> false;

  private final NavigableSet<Long> reserved = new TreeSet<>();

  private long sizeBytes;
  private long readBlocks;
  private long writtenBlocks;

  /** Whether every request fails. */
  public volatile boolean dead;

  final Drive drive = new Drive();

  /** How long a bad block is tried before its error is given. */
  public long errorNanos;

  /** These bad blocks are cured by no write. */
  private final Set<Long> incurable = new HashSet<>();

  /** Whether requests go unanswered until it {@linkplain #wake wakes}. */
  public volatile boolean hung;

  /** The requests that wait for that. They take effect then, also those that were given up. */
  public final List<Runnable> unanswered = new ArrayList<>();

  /** When the first of them came. */
  public long silentSinceNanos;

  private long readsBeforeFault = -1;
  private Runnable readFault = () -> {};
  private long changeCount;

  /** Whether flushes fail, and lose writes. */
  public volatile boolean flushFails;

  public SimulatedImage(long sizeBytes) {
    this.sizeBytes = sizeBytes;
  }

  public synchronized long sizeBytes() {
    return sizeBytes;
  }

  public synchronized void resize(long bytes) {
    wipe(bytes / BLOCK_BYTES, Long.MAX_VALUE);
    sizeBytes = bytes;
  }

  public synchronized long readBytes() {
    return readBlocks * BLOCK_BYTES;
  }

  public synchronized long writtenBytes() {
    return writtenBlocks * BLOCK_BYTES;
  }

  /** The blocks that take room on the host, in order. */
  public synchronized List<Long> allocated() {
    return blocks.keySet().stream().sorted().toList();
  }

  public synchronized boolean hasRoom(long index) {
    return blocks.containsKey(index) || reserved.contains(index);
  }

  public synchronized void reserve(long index) {
    reserved.add(index);
  }

  public synchronized byte[] block(long index) {
    return blocks.getOrDefault(index, HOLE);
  }

  public synchronized void read(long firstBlock, Bytes into) throws IOException {
    if (firstBlock * BLOCK_BYTES + into.length() > sizeBytes) {
      throw new IOException("the image ends before that");
    }
    ByteBuffer buffer = into.buffer();
    for (long index = firstBlock; buffer.hasRemaining(); index++) {
      if (stutters.test(index) || (!badBlocks.isEmpty() && badBlocks.contains(index))) {
        throw new IOException("cannot read block " + index + SimulatedDisk.EIO);
      }
      // The check for a blank image also reads a last block that is not whole.
      buffer.put(block(index), 0, Math.min(BLOCK_BYTES, buffer.remaining()));
      readBlocks++;
    }
  }

  public synchronized void write(long index, byte[] content) {
    byte[] old = Objects.requireNonNullElse(forgotten.remove(index), block(index));
    set(index, content);
    unflushed.computeIfAbsent(index, key -> new ArrayList<>(List.of(old))).add(content);
    if (!incurable.contains(index)) {
      badBlocks.remove(index);
    }
    sizeBytes = Math.max(sizeBytes, (index + 1) * BLOCK_BYTES);
    writtenBlocks += content == HOLE ? 0 : 1;
  }

  public synchronized void discard(long firstBlock, long endBlock) {
    within(firstBlock, endBlock).forEach(index -> write(index, HOLE));
    reserved.subSet(firstBlock, endBlock).clear();
  }

  /** Lets so many reads pass, and has something happen before the next. */
  public void beforeRead(int count, Runnable fault) {
    readsBeforeFault = count;
    readFault = fault;
  }

  public void announceRead() {
    if (readsBeforeFault-- == 0) {
      readFault.run();
    }
  }

  public void wake() {
    hung = false;
    List<Runnable> requests = List.copyOf(unanswered);
    unanswered.clear();
    requests.forEach(Runnable::run);
  }

  public synchronized boolean hasBadBlock(long firstBlock, int count) {
    return badBlocks.stream().anyMatch(block -> block >= firstBlock && block < firstBlock + count);
  }

  public synchronized void makeIncurable(long index) {
    badBlocks.add(index);
    incurable.add(index);
  }

  /** From now on, a write cures any bad block. */
  public synchronized void allowCures() {
    incurable.clear();
  }

  public synchronized long changeCount() {
    return changeCount;
  }

  public synchronized void flush() {
    unflushed.clear();
  }

  /** A failed flush as Linux has it: the writes are lost, but stay readable until a power cut. */
  public synchronized void forgetWrites() {
    unflushed.forEach((index, values) -> forgotten.put(index, values.get(0)));
    unflushed.clear();
  }

  /** Drops, reorders and tears what was not flushed. */
  public synchronized void losePower(RandomGenerator random) {
    forgotten.forEach(this::set);
    forgotten.clear();
    int mood = random.nextInt(6);
    unflushed.forEach(
        (index, values) -> {
          byte[] value = values.get(mood == 0 ? 0 : values.size() - 1);
          if (mood > 1) {
            boolean tear = random.nextInt(mood - 1) == 0;
            value = tear ? torn(values, random) : values.get(random.nextInt(values.size()));
          }
          set(index, value);
        });
    unflushed.clear();
  }

  private static byte[] torn(List<byte[]> values, RandomGenerator random) {
    byte[] mixed = new byte[BLOCK_BYTES];
    for (int at = 0; at < BLOCK_BYTES; at += SECTOR_BYTES) {
      System.arraycopy(values.get(random.nextInt(values.size())), at, mixed, at, SECTOR_BYTES);
    }
    return mixed;
  }

  /** Changes a block for good, behind the engine's back. */
  public synchronized void overwrite(long index, byte[] content) {
    set(index, content);
    unflushed.remove(index);
    forgotten.remove(index);
  }

  public synchronized void flipBit(long index, int bit) {
    byte[] content = block(index).clone();
    content[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
    overwrite(index, content);
  }

  public synchronized void makeUnreadable(long index) {
    badBlocks.add(index);
  }

  public synchronized void wipe(long firstBlock, long endBlock) {
    within(firstBlock, endBlock).forEach(index -> overwrite(index, HOLE));
  }

  /** What {@code cp} would make of it now. */
  public synchronized SimulatedImage copy() {
    SimulatedImage copy = new SimulatedImage(sizeBytes);
    copy.blocks.putAll(blocks);
    return copy;
  }

  /** The same medium, bad sectors and all, for a trial that must leave this one alone. */
  public synchronized SimulatedImage twin() {
    SimulatedImage twin = copy();
    twin.badBlocks.addAll(badBlocks);
    return twin;
  }

  /** What a power cut now would leave at the worst. */
  public synchronized SimulatedImage durableCopy() {
    SimulatedImage copy = copy();
    unflushed.forEach((index, values) -> copy.set(index, values.get(0)));
    return copy;
  }

  /** Takes over another image's blocks, from one of them to the end. */
  public synchronized void copyFrom(SimulatedImage source, long firstBlock) {
    wipe(firstBlock, Long.MAX_VALUE);
    source
        .within(firstBlock, Long.MAX_VALUE)
        .forEach(index -> overwrite(index, source.block(index)));
  }

  private List<Long> within(long firstBlock, long endBlock) {
    return blocks.keySet().stream().filter(i -> i >= firstBlock && i < endBlock).toList();
  }

  private void set(long index, byte[] content) {
    changeCount++;
    if (content == HOLE) {
      blocks.remove(index);
    } else {
      blocks.put(index, content);
    }
  }
}
