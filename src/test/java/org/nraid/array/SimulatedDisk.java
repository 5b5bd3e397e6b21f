package org.nraid.array;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.SimulatedHost.Request;
import org.nraid.array.SimulatedHost.Room;
import org.nraid.array.api.Platform;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.disk.api.Signature;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.memory.Bytes;

/** One process's handle on a {@link SimulatedImage}. */
final class SimulatedDisk implements Disk {
  static final String EIO = ": Input/output error";

  /** The superblock of another format, wherever it lies. */
  static final byte[] FOREIGN_BLOCK = Arrays.copyOf("otherfs".getBytes(UTF_8), BLOCK_BYTES);

  private final SimulatedHost host;
  private final Path path;
  private final SimulatedImage image;
  private final Host.Access access;
  private final int process;
  private volatile long sizeBytes;
  private volatile boolean closed;
  private boolean supervised;
  private @Nullable IOException asideFailure;
  private long silentSinceNanos = -1;

  SimulatedDisk(SimulatedHost host, Path path, SimulatedImage image, Host.Access access) {
    this.host = host;
    this.path = path;
    this.image = image;
    this.access = access;
    process = host.process();
    sizeBytes = image.sizeBytes();
  }

  @Override
  public Path path() {
    return path;
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public void remeasure() {
    sizeBytes = Math.max(sizeBytes, image.sizeBytes());
  }

  @Override
  public boolean isResizable() {
    return true;
  }

  @Override
  public void resize(long bytes) throws IOException {
    begin(0, 0);
    image.resize(bytes);
    sizeBytes = bytes;
  }

  @Override
  public void read(long offset, Bytes into) throws IOException {
    requireWorking();
    awaitAnswer(ReadTimeout.nanos());
    image.read(blockAt(offset), into);
  }

  @Override
  public void write(long offset, List<Bytes> pieces) throws IOException {
    int length = 0;
    for (Bytes piece : pieces) {
      length += piece.length();
    }
    boolean wasOpen = !closed && !image.dead;
    long index;
    try {
      index = begin(blockAt(offset), length / BLOCK_BYTES).firstBlock;
    } catch (IOException e) {
      if (image.hung && wasOpen) {
        landLate(blockAt(offset), pieces);
      }
      throw e;
    }
    if (index == Request.NOWHERE) {
      return;
    }
    for (Bytes piece : pieces) {
      for (ByteBuffer buffer = piece.buffer(); buffer.hasRemaining(); index++) {
        Room room = host.roomFor(path);
        if (room == Room.NONE || (room == Room.NONE_FOR_HOLES && !image.hasRoom(index))) {
          throw new NoSpaceException(path);
        }
        byte[] content = new byte[BLOCK_BYTES];
        buffer.get(content);
        image.write(index, content);
      }
    }
  }

  @Override
  public long changeStamp() {
    return image.changeCount();
  }

  @Override
  public long waitingNanos(boolean readsOnly) {
    return image.hung && silentSinceNanos >= 0 ? host.nanos() - silentSinceNanos : 0;
  }

  /** Lets time pass on a hung disk until its caller gives up, the array drops it, or it wakes. */
  private void awaitAnswer(long patienceNanos) throws IOException {
    if (!image.hung) {
      silentSinceNanos = -1;
      return;
    }
    silentSinceNanos = silentSinceNanos < 0 ? host.nanos() : silentSinceNanos;
    host.pass(Math.min(patienceNanos, Platform.DEFAULT_TIMEOUT.toNanos()));
    if (!host.watchdog.getAsBoolean() || closed) {
      throw new IOException(path + " has not answered" + EIO);
    }
    if (patienceNanos < Platform.DEFAULT_TIMEOUT.toNanos()) {
      throw new SlowDiskException(path);
    }
    if (!supervised) {
      throw new IOException(path + " has not answered" + EIO);
    }
    image.wake();
  }

  @Override
  public void liftTimeout() {
    supervised = true;
  }

  @Override
  public void flushAside() throws IOException {
    try {
      flush();
    } catch (IOException e) {
      asideFailure = e;
      throw e;
    }
  }

  @Override
  public void flush() throws IOException {
    IOException earlier = asideFailure;
    asideFailure = null;
    if (earlier != null && host.room != Room.PLENTY) {
      throw earlier;
    }
    begin(0, 0);
    if (image.flushFails || host.roomFor(path) == Room.NONE_AT_FLUSH) {
      if (image.flushFails && host.random.nextBoolean()) {
        image.forgetWrites();
      } else {
        image.losePower(host.random);
      }
      throw image.flushFails
          ? new IOException("cannot flush " + path + EIO)
          : new NoSpaceException(path);
    }
    image.flush();
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    begin(0, 0);
    image.discard(blockAt(offset), blockAt(offset + length));
  }

  @Override
  public void preallocate() throws IOException {
    begin(0, 0);
  }

  @Override
  public void reserve(long offset, long length) throws IOException {
    requireWorking();
    for (long index = blockAt(offset); index < blockAt(offset + length); index++) {
      Room room = host.roomFor(path);
      if ((room == Room.NONE || room == Room.NONE_FOR_HOLES) && !image.hasRoom(index)) {
        throw new NoSpaceException(path);
      }
      image.reserve(index);
    }
  }

  @Override
  public List<Signature> signatures() throws IOException {
    requireWorking();
    return image.allocated().stream()
        .filter(index -> Arrays.equals(image.block(index), FOREIGN_BLOCK))
        .map(index -> new Signature("otherfs", index * BLOCK_BYTES, 7))
        .toList();
  }

  @Override
  public boolean cameFrom(Path folder) {
    return folder.equals(path.getParent());
  }

  @Override
  public boolean isBlank() throws IOException {
    requireWorking();
    return image.allocated().stream()
        .allMatch(i -> Arrays.equals(image.block(i), SimulatedImage.HOLE));
  }

  @Override
  public boolean isAt(Path other) {
    return host.files.get(other) == image;
  }

  @Override
  public void close() {
    if (!closed && access != Host.Access.INSPECT && process == host.process()) {
      host.unlock(image);
    }
    closed = true;
  }

  private Request begin(long firstBlock, int blockCount) throws IOException {
    assertEquals(Host.Access.WRITE, access, "how a disk that is written was opened");
    requireWorking();
    Request request = new Request(path, image, firstBlock, blockCount);
    host.announce(request);
    requireWorking();
    awaitAnswer(ReadTimeout.UNLIMITED);
    return request;
  }

  /** By then, the memory that it was sent from may hold anything. */
  private void landLate(long firstBlock, List<Bytes> pieces) {
    long index = firstBlock;
    boolean reused = host.random.nextBoolean();
    for (Bytes piece : pieces) {
      for (int offset = 0; offset < piece.length(); offset += BLOCK_BYTES) {
        byte[] content = piece.slice(offset, BLOCK_BYTES).toArray();
        if (reused) {
          host.random.nextBytes(content);
        }
        image.writeLate(index++, content);
      }
    }
  }

  private void requireWorking() throws IOException {
    if (process != host.process()) {
      throw new SimulatedHost.Crash();
    }
    if (closed || image.dead) {
      throw new IOException(path + (closed ? " is closed" : EIO));
    }
  }

  private static long blockAt(long offset) {
    assertEquals(0, offset % BLOCK_BYTES, "the engine works in whole blocks");
    return offset / BLOCK_BYTES;
  }
}
