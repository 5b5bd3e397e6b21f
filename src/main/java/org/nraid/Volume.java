package org.nraid;

import java.io.Closeable;
import java.io.Flushable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.nraid.array.Array;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.control.Interpreter;
import org.nraid.control.TaskWatcher;
import org.nraid.control.status.StatusReport;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.LayoutException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;

/**
 * An open array, as one run of bytes. It holds its disks' locks until it is closed, and any number
 * of threads may use it. The message of an {@link IOException} is fit to show to a user.
 */
public final class Volume implements Closeable, Flushable {
  /** Transfers are cut at multiples of this, so never within a block. */
  private static final int PIECE_BYTES = 256 << 10;

  private final Array array;
  private final Queue<Bytes> idleBuffers = new ConcurrentLinkedQueue<>();

  /** Each thread is a client, so that one's flush cannot take the news of another's lost write. */
  private final ThreadLocal<Flushable> client;

  private volatile boolean closed;

  private Volume(List<Path> paths, Host.Access access) throws IOException {
    array = Array.open(Platform.system(), List.copyOf(paths), access, event -> {});
    client = ThreadLocal.withInitial(array::newClient);
  }

  /** Starts to describe a new array. */
  public static Builder builder() {
    return new Builder();
  }

  /** Opens an array from its images, in any order, or from the one folder that holds them. */
  public static Volume open(List<Path> paths) throws IOException {
    return new Volume(paths, Host.Access.WRITE);
  }

  /** Like {@link #open}, but nothing is ever written to the disks. */
  public static Volume openReadOnly(List<Path> paths) throws IOException {
    return new Volume(paths, Host.Access.READ);
  }

  /** The size of the volume. It grows when a disk is added, and never shrinks. */
  public long sizeBytes() {
    return array.sizeBytes();
  }

  /**
   * Fills the rest of a buffer, and moves its position to its limit.
   *
   * @throws IndexOutOfBoundsException if the range does not lie within the volume
   * @throws IOException if a part of the range is lost
   */
  public void read(long offset, ByteBuffer into) throws IOException {
    if (into.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    transfer(
        offset,
        into,
        (at, piece) -> {
          array.read(at, piece);
          into.put(into.position(), piece.buffer(), 0, piece.length());
        });
  }

  /**
   * Writes the rest of a buffer, and moves its position to its limit. The bytes are durable after
   * {@link #flush}, or within about a second. Each aligned block of 4 KiB changes as a whole.
   *
   * @throws IndexOutOfBoundsException if the range does not lie within the volume
   */
  public void write(long offset, ByteBuffer from) throws IOException {
    // From now on, this thread hears of writes that are given up.
    client.get();
    transfer(
        offset,
        from,
        (at, piece) -> {
          piece.buffer().put(0, from, from.position(), piece.length());
          array.write(at, piece);
        });
  }

  /** Makes every earlier write durable. */
  @Override
  public void flush() throws IOException {
    checkOpen();
    client.get().flush();
  }

  /** The status as JSON, with the fields of a mount's {@code status.json}. */
  public String status() throws IOException {
    return StatusReport.own(current()).json();
  }

  /**
   * Runs control commands, one a line, and gives their replies, one a line. A task that a command
   * starts goes on in the background, and already shows in the status.
   *
   * @throws IOException if a command is malformed or refused
   */
  public String run(String commands) throws IOException {
    checkOpen();
    StringJoiner replies = new StringJoiner("\n");
    new Interpreter(array, image -> {}).run(commands, () -> Path.of(""), replies::add);
    return replies.toString();
  }

  /**
   * Waits until no task runs or is queued.
   *
   * @throws IOException if the last task failed, and at once if the task is paused
   */
  public void awaitTasks() throws IOException, InterruptedException {
    new TaskWatcher(this::current, task -> {}).awaitIdle();
  }

  private Status current() throws ClosedChannelException {
    checkOpen();
    return array.status();
  }

  /** Flushes, and releases the disks even if that fails. A task goes on at the next opening. */
  @Override
  public synchronized void close() throws IOException {
    if (!closed) {
      closed = true;
      idleBuffers.clear();
      array.close();
    }
  }

  private void checkOpen() throws ClosedChannelException {
    if (closed) {
      throw new ClosedChannelException();
    }
  }

  private void transfer(long offset, ByteBuffer buffer, Copy copy) throws IOException {
    checkOpen();
    Objects.checkFromIndexSize(offset, buffer.remaining(), sizeBytes());
    Bytes scratch =
        Objects.requireNonNullElseGet(idleBuffers.poll(), () -> Bytes.allocate(PIECE_BYTES));
    try {
      for (long at = offset; buffer.hasRemaining(); ) {
        int length = (int) Math.min(buffer.remaining(), PIECE_BYTES - at % PIECE_BYTES);
        copy.piece(at, scratch.slice(0, length));
        buffer.position(buffer.position() + length);
        at += length;
      }
    } finally {
      idleBuffers.add(scratch);
    }
  }

  private interface Copy {
    void piece(long offset, Bytes piece) throws IOException;
  }

  /** A new array's disks and options, with the meanings and defaults of {@code nraid create}. */
  public static final class Builder {
    private final List<ImageSpec> disks = new ArrayList<>();
    private String level = Level.NRAID.label();
    private int tolerate;
    private int chunkBytes = CreateOptions.DEFAULT_CHUNK_BYTES;
    private boolean force;
    private boolean preallocate;

    private Builder() {}

    /** Adds a disk: a new sparse file of this size. */
    public Builder disk(Path image, long sizeBytes) {
      disks.add(ImageSpec.sized(image, sizeBytes));
      return this;
    }

    /** Adds a disk: a blank file or block device that exists. */
    public Builder disk(Path image) {
      disks.add(ImageSpec.existing(image));
      return this;
    }

    /** Survive the loss of any 1, 2 or 3 disks. With 0, the default, each zone gets its own. */
    public Builder tolerate(int diskCount) {
      tolerate = diskCount;
      return this;
    }

    /** One of "nraid", "0", "1", "4", "5", "6" and "10". */
    public Builder level(String name) {
      level = name;
      return this;
    }

    /** A power of two from 4 KiB to 1 MiB. */
    public Builder chunkBytes(int bytes) {
      chunkBytes = bytes;
      return this;
    }

    /** Whether images that are not blank may be overwritten. */
    public Builder force(boolean allowed) {
      force = allowed;
      return this;
    }

    /** Whether to reserve the images' room on their file systems. */
    public Builder preallocate(boolean wanted) {
      preallocate = wanted;
      return this;
    }

    /**
     * Makes the array, and opens it.
     *
     * @throws IOException if a disk or an option is refused; nothing is then made or changed
     */
    public Volume create() throws IOException {
      List<ImageSpec> targets =
          disks.stream().map(disk -> new ImageSpec(disk.path(), disk.sizeBytes(), force)).toList();
      Array.create(Platform.system(), new CreateOptions(rule(), chunkBytes, preallocate), targets);
      return open(targets.stream().map(ImageSpec::path).toList());
    }

    private Rule rule() throws IOException {
      try {
        return new Rule(Level.parse(level), tolerate);
      } catch (LayoutException e) {
        throw new IOException(e.getMessage(), e);
      }
    }
  }
}
