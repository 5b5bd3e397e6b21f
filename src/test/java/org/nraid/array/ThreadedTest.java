package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.array.Rig.MIB;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nraid.Effort;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;
import org.nraid.simulation.Shape;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.threads.SystemScheduler;

/** The engine with its own threads, and several clients at once. */
class ThreadedTest {
  private static final int CLIENT_COUNT = 3;
  private static final int MIN_REQUESTS = 150;

  /** Clients own stretches of the volume in turn. They share blocks, since this is no multiple. */
  private static final int STRETCH_BYTES = 41_000;

  private final Semaphore endedTasks = new Semaphore(0);
  private final AtomicInteger threadCount = new AtomicInteger();
  private SimulatedHost host;
  private Array array;

  private void create(CreateOptions blueprint, List<Long> sizesBytes, long seed)
      throws IOException {
    host = new SimulatedHost(new SplittableRandom(seed));
    List<ImageSpec> targets = new ArrayList<>();
    sizesBytes.forEach(size -> targets.add(ImageSpec.sized(Rig.path(targets.size()), size)));
    Array.create(platform(Thread::new), blueprint, targets);
    mount();
  }

  private Platform platform(ThreadFactory threads) {
    return Platform.of(
        host, new SystemScheduler(threads), new Random(), 64, Platform.DEFAULT_TIMEOUT);
  }

  private void mount() throws IOException {
    array =
        Array.open(
            platform(this::newThread),
            List.of(Rig.FOLDER),
            Host.Access.WRITE,
            event -> endedTasks.release());
  }

  /** Once the array is open, the system refuses every other thread. */
  private Thread newThread(Runnable work) {
    return new Thread(work) {
      @Override
      public synchronized void start() {
        if (getName().equals("nraid-disk") && threadCount.incrementAndGet() % 2 == 1) {
          throw new OutOfMemoryError("unable to create native thread");
        }
        super.start();
      }
    };
  }

  @AfterEach
  void unmount() throws IOException {
    array.close();
  }

  static LongStream seeds() {
    return new Random(1).longs(Effort.of(24));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void clientsAgreeWithAPlainArrayThroughLossesAndRebuilds(long seed) throws Exception {
    SplittableRandom random = new SplittableRandom(seed);
    Shape shape = Shape.random(random, random.nextBoolean() ? MIB : 3 * MIB);
    create(shape.blueprint(), shape.sizesBytes(), seed);
    byte[] plain = new byte[(int) array.sizeBytes()];
    AtomicBoolean enough = new AtomicBoolean();
    List<Future<?>> clients = new ArrayList<>();
    for (int client = 0; client < CLIENT_COUNT; client++) {
      clients.add(startClient(client, random.split(), plain, enough));
    }
    try {
      for (int round = 0; round < 4; round++) {
        upset(random, shape, Rig.path(100 + round));
      }
    } finally {
      enough.set(true);
      for (Future<?> client : clients) {
        client.get();
      }
    }
    array.check();
    assertEquals(0, awaitTasks().lastTask().damagedBlocks());
    array.close();
    loseDisks(random);
    mount();
    Bytes all = Bytes.allocate(plain.length);
    array.read(0, all);
    assertArrayEquals(plain, all.toArray());
  }

  private Future<?> startClient(
      int client, SplittableRandom random, byte[] plain, AtomicBoolean enough) {
    Bytes buffer = Bytes.allocate(STRETCH_BYTES);
    int turns = plain.length / STRETCH_BYTES / CLIENT_COUNT;
    FutureTask<?> requests =
        new FutureTask<>(
            () -> {
              for (int count = 0; count < MIN_REQUESTS || !enough.get(); count++) {
                int turn = random.nextInt(random.nextBoolean() ? turns : Math.min(turns, 2));
                int within = random.nextBoolean() ? 0 : random.nextInt(STRETCH_BYTES);
                int length = STRETCH_BYTES - within;
                length = random.nextBoolean() ? length : random.nextInt(length + 1);
                int offset = (turn * CLIENT_COUNT + client) * STRETCH_BYTES + within;
                request(random, plain, offset, buffer.slice(0, length));
              }
              return null;
            });
    new Thread(requests).start();
    return requests;
  }

  private void request(SplittableRandom random, byte[] plain, int offset, Bytes buffer)
      throws IOException {
    int end = offset + buffer.length();
    switch (random.nextInt(12)) {
      case 0 -> array.flush();
      case 1 -> {
        array.discard(offset, buffer.length());
        Arrays.fill(plain, offset, end, (byte) 0);
      }
      case 2, 3, 4, 5, 6 -> {
        byte[] noise = new byte[buffer.length()];
        random.nextBytes(noise);
        buffer.buffer().put(noise);
        array.write(offset, buffer);
        System.arraycopy(noise, 0, plain, offset, noise.length);
      }
      default -> {
        array.read(offset, buffer);
        assertArrayEquals(Arrays.copyOfRange(plain, offset, end), buffer.toArray(), "at " + offset);
      }
    }
  }

  private void upset(SplittableRandom random, Shape shape, Path fresh) throws Exception {
    List<Status.Member> disks = array.status().disks();
    Status.Member disk = disks.get(random.nextInt(disks.size()));
    int dice = random.nextInt(6);
    if (dice == 0 && shape.blueprint().rule().level() == Level.NRAID) {
      array.add(ImageSpec.sized(fresh, shape.anotherSize(random)));
    } else if (dice == 1) {
      array.replace(disk.slot(), ImageSpec.sized(fresh, disk.sizeBytes() + random.nextInt(MIB)));
    } else if (dice == 2) {
      array.scrub();
    } else {
      List<Runnable> returns = loseDisks(random);
      array.flush();
      array.status();
      returns.stream().filter(unused -> random.nextBoolean()).forEach(Runnable::run);
      array.rebuild();
    }
    Status status = awaitTasks();
    assertEquals(Status.State.HEALTHY, status.state(), status::toString);
    assertEquals(List.of(), status.unreadable());
    status.disks().forEach(member -> assertEquals(0, member.checksumErrors(), member::toString));
  }

  /** Takes away as many disks as the array tolerates, and returns the ways to put them back. */
  private List<Runnable> loseDisks(SplittableRandom random) {
    Status status = array.status();
    List<Status.Member> disks = new ArrayList<>(status.disks());
    List<Runnable> returns = new ArrayList<>();
    for (int count = new Probe(array).layout().tolerance(); count > 0; count--) {
      Path path = disks.remove(random.nextInt(disks.size())).path();
      SimulatedImage image = host.files.remove(path);
      returns.add(() -> host.files.put(path, image));
    }
    return returns;
  }

  private Status awaitTasks() throws InterruptedException {
    for (int waits = 0; waits < 6000; waits++) {
      Status status = array.status();
      if (status.task() == null) {
        return status;
      }
      endedTasks.tryAcquire(10, TimeUnit.MILLISECONDS);
    }
    throw new AssertionError("a task does not end: " + array.status());
  }

  @Test
  void aSequentialReaderSeesWritesAndDiscardsJustAheadOfIt() throws Exception {
    create(new CreateOptions(Rule.DEFAULT, 65536, false), List.of(24L * MIB, 24L * MIB), 0);
    byte[] plain = new byte[20 * MIB];
    Arrays.fill(plain, (byte) 1);
    array.write(0, Bytes.of(plain));
    array.flush();
    Bytes buffer = Bytes.allocate(MIB / 8);
    for (int offset = 0; offset < plain.length; offset += buffer.length()) {
      int end = offset + buffer.length();
      if (offset == 8 * MIB) {
        array.write(offset, Bytes.of(new byte[] {2}));
        plain[offset] = 2;
      } else if (offset == 16 * MIB) {
        array.discard(offset, buffer.length());
        Arrays.fill(plain, offset, end, (byte) 0);
      }
      array.read(offset, buffer);
      assertArrayEquals(Arrays.copyOfRange(plain, offset, end), buffer.toArray(), "at " + offset);
    }
  }

  @Test
  void aLimitHoldsATaskBackUntilItIsLifted() throws Exception {
    create(new CreateOptions(Rule.DEFAULT, 4096, false), List.of(2L * MIB, 2L * MIB), 0);
    byte[] ones = new byte[MIB];
    Arrays.fill(ones, (byte) 1);
    array.write(0, Bytes.of(ones));
    array.flush();
    array.limit(1);
    array.scrub();
    while (array.status().task().doneBytes() == 0) {
      Thread.sleep(1);
    }
    // At a byte a second, the block after the first is more than an hour away.
    Thread.sleep(300);
    assertTrue(array.status().task().doneBytes() <= 2 * 4096);
    array.limit(0);
    assertEquals(Status.Result.OK, awaitTasks().lastTask().result());
  }

  @Test
  void aWriteThatNobodyFlushesBecomesDurableByItself() throws Exception {
    create(new CreateOptions(Rule.DEFAULT, 4096, false), List.of(2L * MIB, 2L * MIB), 0);
    array.write(0, Bytes.of(new byte[] {7}));
    Bytes read = Bytes.allocate(1);
    for (int waits = 0; waits < 600 && read.isZero(); waits++) {
      Thread.sleep(100);
      SimulatedHost later = new SimulatedHost(host.random);
      host.files.forEach((path, image) -> later.files.put(path, image.durableCopy()));
      Platform platform = later.platform(host.random, 64);
      try (Array recovered = Array.open(platform, List.of(Rig.FOLDER), Host.Access.READ, e -> {})) {
        recovered.read(0, read);
      }
    }
    assertArrayEquals(new byte[] {7}, read.toArray());
  }
}
