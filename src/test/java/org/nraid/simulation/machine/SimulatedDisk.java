package org.nraid.simulation.machine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.simulation.machine.Timeline.MILLISECOND;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.Signature;
import org.nraid.memory.Bytes;
import org.nraid.simulation.machine.SimulatedHost.Request;
import org.nraid.simulation.machine.SimulatedHost.Room;

/** One process's handle on a {@link SimulatedImage}. */
public final class SimulatedDisk implements Disk {
  public static final String EIO = ": Input/output error";

  /** The superblock of another format, wherever it lies. */
  public static final byte[] FOREIGN_BLOCK = Arrays.copyOf("otherfs".getBytes(UTF_8), BLOCK_BYTES);

  private final SimulatedHost host;
  private final Path path;
  private final SimulatedImage image;
  private final Host.Access access;
  private final SimulatedProcess process;
  private volatile long sizeBytes;
  private volatile boolean closed;

  /** The image stays locked until these have returned. */
  private int callCount;

  public SimulatedDisk(SimulatedHost host, Path path, SimulatedImage image, Host.Access access) {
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
  public long remeasure() {
    sizeBytes = Math.max(sizeBytes, image.sizeBytes());
    return sizeBytes;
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
    image.announceRead();
    serve(blockAt(offset), into.length() / BLOCK_BYTES, false);
    image.read(blockAt(offset), into);
  }

  @Override
  public void write(long offset, List<Bytes> pieces) throws IOException {
    int length = 0;
    for (Bytes piece : pieces) {
      length += piece.length();
    }
    long index = begin(blockAt(offset), length / BLOCK_BYTES).firstBlock;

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
  public boolean isOnServer() {
    return host.isServer;
  }

  @Override
  public void flush() throws IOException {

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
  public long nextData(long offset) throws IOException {
    requireWorking();
    return image.allocated().stream()
        .map(index -> index * BLOCK_BYTES)
        .filter(at -> at >= offset)
        .findFirst()
        .orElse(sizeBytes);
  }

  @Override
  public boolean isAt(Path other) {
    return host.files.get(other) == image;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      releaseIfUnused();
    }
  }

  private void releaseIfUnused() {
    if (closed && callCount == 0 && access != Host.Access.INSPECT && process == host.process()) {
      host.unlock(image);
    }
  }

  private Request begin(long firstBlock, int blockCount) throws IOException {
    assertEquals(Host.Access.WRITE, access, "how a disk that is written was opened");
    serve(firstBlock, blockCount, blockCount > 0);
    Request request = new Request(path, image, firstBlock, blockCount);
    host.announce(request);
    requireWorking();
    return request;
  }

  /** Returns at the moment at which the request takes effect. */
  private void serve(long firstBlock, int blockCount, boolean isWrite) throws IOException {
    requireWorking();
    SimulatedProcess.SystemCall call = process.currentCall();
    if (call == null) {
      return;
    }
    Timeline timeline = host.timeline;
    host.busyNanos = timeline.nanos();
    if (!call.hasBegun) {
      call.hasBegun = true;
      callCount++;
      call.onEnd =
          () -> {
            callCount--;
            releaseIfUnused();
          };
    }
    if (image.hung) {
      image.silentSinceNanos =
          image.unanswered.isEmpty() ? timeline.nanos() : image.silentSinceNanos;
      throw call.suspend(again -> image.unanswered.add(() -> timeline.in(0, again)));
    }
    if (!call.isQueued) {
      call.isQueued = true;
      long retryNanos =
          image.errorNanos > 0 && !isWrite && image.hasBadBlock(firstBlock, blockCount)
              ? image.errorNanos
              : 0;
      long nanos =
          image.drive.submit(
              host.speed, timeline.nanos(), firstBlock, blockCount, isWrite, retryNanos);
      if (nanos > MILLISECOND || (nanos > 0 && host.speed == Drive.Speed.SPINNING)) {
        throw call.suspend(again -> timeline.in(nanos, again));
      }
      timeline.jump(nanos);
    }
  }

  /** A call that has begun goes on when its handle is closed. */
  private void requireWorking() throws IOException {
    process.requireAlive();
    SimulatedProcess.SystemCall call = process.currentCall();
    if (image.dead || (closed && (call == null || !call.hasBegun))) {
      throw new IOException(path + (closed ? " is closed" : EIO));
    }
  }

  private static long blockAt(long offset) {
    assertEquals(0, offset % BLOCK_BYTES, "the engine works in whole blocks");
    return offset / BLOCK_BYTES;
  }
}
