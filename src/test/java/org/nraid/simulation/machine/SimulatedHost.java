package org.nraid.simulation.machine;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.RefusedException;
import org.nraid.simulation.machine.SimulatedProcess.Crash;

/**
 * A machine whose files are {@link SimulatedImage}s, and where a fault can strike at any one
 * request.
 */
public final class SimulatedHost implements Host {

  /** How a host that is full shows it. */
  public enum Room {
    PLENTY,
    /** Writes to holes fail. */
    NONE_FOR_HOLES,
    /** All writes fail, as where the file system copies on write. */
    NONE,
    /** Writes seem to work, and then the flush fails and loses them, as over a network. */
    NONE_AT_FLUSH
  }

  /** A write, flush or discard that is about to happen. Only a write has blocks. */
  public static final class Request {
    public static final long NOWHERE = -1;

    public final Path path;
    public final SimulatedImage image;
    public final int blockCount;

    /** Where the blocks will land. A fault may change it. */
    public long firstBlock;

    Request(Path path, SimulatedImage image, long firstBlock, int blockCount) {
      this.path = path;
      this.image = image;
      this.firstBlock = firstBlock;
      this.blockCount = blockCount;
    }
  }

  private record Trap(long request, Consumer<Request> fault) {}

  /** The files, which a test may change at any time. */
  public final Map<Path, SimulatedImage> files = new ConcurrentSkipListMap<>();

  public final RandomGenerator random;
  public volatile Room room = Room.PLENTY;

  public final Timeline timeline;
  public Drive.Speed speed = Drive.Speed.INSTANT;

  /** Whether the images lie on a file server, so that even a look at a path is a call. */
  public boolean isServer;

  /** When a disk last got or answered a request. */
  public long busyNanos;

  /** What has gone wrong where it could not be thrown. It ends the process. */
  public @Nullable Throwable failure;

  /** The images that have room whatever the others have, as on another file system. */
  public volatile Set<Path> roomy = Set.of();

  private final Set<SimulatedImage> locked = new HashSet<>();
  private final Set<SimulatedImage> written = new LinkedHashSet<>();
  private final List<Trap> traps = new ArrayList<>();
  private long requestCount;
  private volatile SimulatedProcess process;

  public SimulatedHost(RandomGenerator random) {
    this.random = random;
    timeline = new Timeline(random);
    process = new SimulatedProcess(timeline, this::fail);
  }

  /** For the present process. */
  public Platform platform(RandomGenerator ids, int batchBlocks) {
    return Platform.of(this, process, ids, batchBlocks, Platform.DEFAULT_TIMEOUT);
  }

  public void fail(Throwable cause) {
    failure = failure == null ? cause : failure;
    kill();
  }

  /** Lets so many writes, flushes and discards pass, and has a fault strike at the next. */
  public synchronized void after(int requests, Consumer<Request> fault) {
    traps.add(new Trap(requestCount + requests, fault));
  }

  /** Lets so many requests pass, and ends the next in a {@link Crash}. */
  public void cutPowerAfter(int requests) {
    after(
        requests,
        request -> {
          throw cutPower();
        });
  }

  public synchronized void disarm() {
    traps.clear();
  }

  public synchronized long requestCount() {
    return requestCount;
  }

  public synchronized void announce(Request request) {
    long number = requestCount++;

    written.add(request.image);
    for (int index = 0; index < traps.size(); ) {
      if (traps.get(index).request() == number) {
        traps.remove(index).fault().accept(request);
      } else {
        index++;
      }
    }
  }

  /** Ends the process. What it wrote is still in the host's cache, and no more durable. */
  public synchronized Crash kill() {
    process.end();
    process = new SimulatedProcess(timeline, this::fail);
    locked.clear();
    traps.clear();
    return new Crash();
  }

  public synchronized Crash cutPower() {
    written.forEach(image -> image.losePower(random));
    written.clear();
    return kill();
  }

  public Room roomFor(Path path) {
    return room == Room.PLENTY || roomy.contains(path) ? Room.PLENTY : room;
  }

  public SimulatedProcess process() {
    return process;
  }

  public synchronized boolean hasLocks() {
    return !locked.isEmpty();
  }

  public synchronized boolean isLocked(SimulatedImage image) {
    return locked.contains(image);
  }

  public synchronized void unlock(SimulatedImage image) {
    locked.remove(image);
  }

  @Override
  public boolean exists(Path path) {
    return files.containsKey(path) || isFolder(path);
  }

  @Override
  public boolean isFolder(Path path) {
    return !filesIn(path).isEmpty();
  }

  @Override
  public List<Path> filesIn(Path folder) {
    return files.keySet().stream().filter(path -> folder.equals(path.getParent())).toList();
  }

  @Override
  public List<Path> blockDevices() {
    return filesIn(Path.of("/dev"));
  }

  @Override
  public synchronized Disk open(Path path, Access access) throws IOException {
    @Nullable SimulatedImage image = files.get(path);
    if (image == null) {
      throw new RefusedException("cannot open " + path + ": No such file or directory");
    }
    if (access != Access.INSPECT && !locked.add(image)) {
      throw new BusyException(path, 0);
    }
    return new SimulatedDisk(this, path, image, access);
  }

  @Override
  public Disk create(Path path, long sizeBytes) throws IOException {
    if (roomFor(path) == Room.NONE) {
      throw new NoSpaceException(path);
    }
    if (files.putIfAbsent(path, new SimulatedImage(sizeBytes)) != null) {
      throw new RefusedException("cannot make " + path + ": File exists");
    }
    return open(path, Access.WRITE);
  }

  @Override
  public void remove(Disk disk) {
    if (disk.isAt(disk.path())) {
      files.remove(disk.path());
    }
    disk.close();
  }
}
