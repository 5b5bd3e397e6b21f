package org.nraid.array;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.nraid.disk.Host;
import org.nraid.memory.Bytes;

/**
 * An open array: its volume, its status and its commands. Any number of threads may use it.
 *
 * <p>Failures are told apart by type: {@link org.nraid.disk.RefusedException} for a request that
 * cannot be met, {@link org.nraid.disk.NoSpaceException} for a full host, and {@link
 * UnavailableException} for data that is out of reach. A command returns a reply for the user, and
 * the task that it started already shows in the status.
 */
public final class Array implements Closeable {
  private Array() {}

  /** Makes a new array, or leaves nothing behind. */
  public static void create(Platform platform, Blueprint blueprint, List<Target> targets)
      throws IOException {
    throw new UnsupportedOperationException();
  }

  /**
   * Assembles an array from its disks.
   *
   * @param paths images in any order, or one folder, of whose files those of no array are ignored
   * @param listener called on the array's threads, so it must not block or call the array
   */
  public static Array open(
      Platform platform, List<Path> paths, Host.Access access, Consumer<Event> listener)
      throws IOException {
    throw new UnsupportedOperationException();
  }

  /** What the user should know about the files that were given: one line for each left out. */
  public List<String> warnings() {
    throw new UnsupportedOperationException();
  }

  public long sizeBytes() {
    throw new UnsupportedOperationException();
  }

  /** Reads a range that lies within the volume. */
  public void read(long offset, Bytes into) throws IOException {}

  /** Writes a range that lies within the volume. It is durable within about a second. */
  public void write(long offset, Bytes from) throws IOException {}

  /** Makes a range read as zeros, and gives its room back to the host. */
  public void discard(long offset, long length) throws IOException {}

  /** Makes all earlier writes durable. */
  public void flush() throws IOException {}

  /** Looks at the disks' paths, then reports. */
  public Status status() {
    throw new UnsupportedOperationException();
  }

  /** Restores every disk that is not active, each at its own path. */
  public String rebuild() throws IOException {
    return "";
  }

  public String rebuild(int slot) throws IOException {
    return "";
  }

  public String rebuild(int slot, Target target) throws IOException {
    return "";
  }

  public String replace(int slot, Target target) throws IOException {
    return "";
  }

  public String add(Target target) throws IOException {
    return "";
  }

  public String spare(Target target) throws IOException {
    return "";
  }

  public String fail(int slot) throws IOException {
    return "";
  }

  public String scrub() throws IOException {
    return "";
  }

  public String check() throws IOException {
    return "";
  }

  public String pause() throws IOException {
    return "";
  }

  public String resume() throws IOException {
    return "";
  }

  public String cancel() throws IOException {
    return "";
  }

  /** Limits tasks to so many bytes per disk each second; 0 lifts the limit. */
  public String limit(long bytesPerSecond) throws IOException {
    return "";
  }

  public String acceptLoss() throws IOException {
    return "";
  }

  /** Flushes, and releases the disks even if that fails. */
  @Override
  public void close() throws IOException {}
}
