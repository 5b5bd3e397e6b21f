package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToLongFunction;
import org.junit.jupiter.api.function.Executable;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Event;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.SimulatedProcess;
import org.nraid.store.DiskMap;
import org.nraid.store.format.Feature;

/**
 * One array on simulated disks, with none of its own threads, and a plain copy of the start of its
 * volume.
 */
final class Rig {
  static final int MIB = 1 << 20;
  static final Path FOLDER = Path.of("/disks");

  /** So much time passes before each write and window that the array looks at its disks again. */
  private static final long STEP_NANOS = 101_000_000;

  private static final int CHUNK_ROWS = CreateOptions.DEFAULT_CHUNK_BYTES / BLOCK_BYTES;

  final SimulatedHost host = new SimulatedHost(new SplittableRandom(1));

  final List<Event> events = new ArrayList<>();
  Array array;

  private final SplittableRandom random = new SplittableRandom(3);
  private byte[] expected = new byte[0];

  private final SplittableRandom ids = new SplittableRandom(2);
  private final int batchBlocks;

  /** Makes the array and mounts it. Slot N is the image dN. */
  Rig(Rule rule, List<Long> sizesBytes) throws IOException {
    this(rule, sizesBytes, Feature.ALL);
  }

  Rig(Rule rule, List<Long> sizesBytes, int features) throws IOException {
    this(new CreateOptions(rule, CreateOptions.DEFAULT_CHUNK_BYTES, false, features), sizesBytes);
  }

  Rig(CreateOptions options, List<Long> sizesBytes) throws IOException {
    this(options, sizesBytes, 256);
  }

  Rig(CreateOptions options, List<Long> sizesBytes, int batchBlocks) throws IOException {
    this.batchBlocks = batchBlocks;
    List<ImageSpec> targets = new ArrayList<>();
    sizesBytes.forEach(size -> targets.add(ImageSpec.sized(path(targets.size()), size)));
    Array.create(platform(), options, targets);
    mount();
  }

  /** The default layout on disks of so many MiB. */
  static Rig of(long... sizesMib) throws IOException {
    return new Rig(Rule.DEFAULT, Arrays.stream(sizesMib).mapToObj(size -> size * MIB).toList());
  }

  Platform platform() {
    return host.platform(ids, batchBlocks);
  }

  Probe probe() {
    return new Probe(array);
  }

  /** Lets enough idle time pass for everything to be committed and put in its place. */
  void tick() {
    for (int count = 0; count < 8; count++) {
      briefTick();
    }
  }

  /** Lets a quarter of a second pass. */
  void briefTick() {
    SimulatedProcess process = host.process();
    host.timeline.jump(Upkeep.TICK_NANOS);
    probe().stepUpkeep();
    process.requireAlive();
  }

  boolean work(int maxRows) throws IOException {
    host.timeline.jump(STEP_NANOS);
    return probe().work(maxRows);
  }

  static Path path(int number) {
    return FOLDER.resolve("d" + number);
  }

  static void assertRefused(Executable request, Object... words) {
    assertMentions(assertThrows(RefusedException.class, request).getMessage(), words);
  }

  static void assertMentions(Object text, Object... words) {
    for (Object word : words) {
      assertTrue(text.toString().contains(word.toString()), "'" + word + "' is not in: " + text);
    }
  }

  /** Mounts the named images, or else the folder. */
  void mount(Path... paths) throws IOException {
    List<Path> named = paths.length == 0 ? List.of(FOLDER) : List.of(paths);
    array = Array.open(platform(), named, Host.Access.WRITE, events::add);
  }

  void remount() throws IOException {
    array.close();
    mount();
  }

  void cutPowerAndMount() throws IOException {
    host.cutPower();
    mount();
  }

  SimulatedImage image(int number) {
    return host.files.get(path(number));
  }

  SimulatedImage remove(int number) {
    return host.files.remove(path(number));
  }

  void put(int number, SimulatedImage image) {
    host.files.put(path(number), image);
  }

  DiskMap map(int number) {
    return new DiskMap(image(number).sizeBytes());
  }

  /** Flips a bit in one row of an image. */
  void rot(int number, long row) {
    image(number).flipBit(map(number).blockOf(row), 99);
  }

  /** The slot that holds a block of the volume. */
  int slotOf(long block) {
    return probe().layout().place(block / CHUNK_ROWS).slot();
  }

  long rowOf(long block) {
    BlockPlace place = probe().layout().place(block / CHUNK_ROWS);
    return place.stripe().index() * CHUNK_ROWS + block % CHUNK_ROWS;
  }

  /** A count, summed over all images. */
  long total(ToLongFunction<SimulatedImage> count) {
    return host.files.values().stream().mapToLong(count).sum();
  }

  /** Writes noise, and flushes it. */
  void write(int offset, int length) throws IOException {
    writeUnflushed(offset, length);
    array.flush();
  }

  void writeUnflushed(int offset, int length) throws IOException {
    byte[] noise = new byte[length];
    random.nextBytes(noise);
    host.timeline.jump(STEP_NANOS);
    array.write(offset, Bytes.of(noise));
    expected =
        expected.length < offset + length ? Arrays.copyOf(expected, offset + length) : expected;
    System.arraycopy(noise, 0, expected, offset, length);
  }

  /** Has a commit retire the log's rounds, as it does in a pause between writes. */
  void commitAndKeepLogOpen() throws IOException {
    for (int tick = 0; tick < 3; tick++) {
      briefTick();
    }
    assertTrue(probe().isLogOpen());
  }

  Rig filled() throws IOException {
    write(0, (int) array.sizeBytes());
    return this;
  }

  void discard(int offset, int length) throws IOException {
    array.discard(offset, length);
    Arrays.fill(expected, offset, offset + length, (byte) 0);
  }

  /** What lay past the volume's end must come back as zeros. */
  void shrink(long sizeBytes) throws IOException {
    array.shrink(sizeBytes, false);
    expected = Arrays.copyOf(expected, (int) Math.min(expected.length, array.sizeBytes()));
  }

  /** Also all that was never written. */
  void assertAll() throws IOException {
    expected = Arrays.copyOf(expected, (int) array.sizeBytes());
    assertWhole();
  }

  void assertWhole() throws IOException {
    assertReads(0, expected.length);
  }

  void assertReads(int offset, int length) throws IOException {
    Bytes read = Bytes.allocate(length);
    array.read(offset, read);
    assertArrayEquals(Arrays.copyOfRange(expected, offset, offset + length), read.toArray());
  }

  List<DiskState> states() {
    return array.status().disks().stream().map(Status.Member::state).toList();
  }

  /** Runs all tasks to their end, and returns the last. */
  Status.LastTask finish() throws IOException {
    for (int windows = 0; work(Integer.MAX_VALUE); windows++) {
      assertTrue(windows < 20_000, "the task does not end");
    }
    return array.status().lastTask();
  }
}
