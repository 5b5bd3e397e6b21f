package org.nraid.array;

import java.io.Closeable;
import java.io.Flushable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Event;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.IoStats;
import org.nraid.array.api.Platform;
import org.nraid.array.api.ReshapePreview;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.assembly.Assembly;
import org.nraid.array.assembly.Creation;
import org.nraid.array.commit.Core;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.EventLog;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.Traffic;
import org.nraid.memory.Bytes;
import org.nraid.threads.IoAction;
import org.nraid.threads.Loop;

/**
 * An open array: its volume, its status and its commands. Any number of threads may use it.
 *
 * <p>Failures are told apart by type: {@link org.nraid.disk.api.RefusedException} for a request
 * that cannot be met, {@link org.nraid.disk.api.NoSpaceException} for a full host, and {@link
 * UnavailableException} for data that is out of reach. A command returns a reply for the user, and
 * the task that it started already shows in the status.
 */
public final class Array implements Closeable {
  /** How long each of the two steps around a {@code fail} is waited for, if a disk holds it up. */
  private static final long FAIL_WAIT_NANOS = 300_000_000;

  /** Tests look at the parts, and take single steps of the policies. */
  final Wiring parts;

  private final Core core;
  private final long openedNanos;
  private final Traffic traffic = new Traffic();
  private final Flushable ownClient;
  private final List<String> warnings;

  private Array(Wiring parts, List<String> warnings) {
    this.parts = parts;
    core = parts.core;
    openedNanos = core.nanos();
    ownClient = newClient();
    this.warnings = List.copyOf(warnings);
  }

  /** Makes a new array, or leaves nothing behind. */
  public static void create(Platform platform, CreateOptions options, List<ImageSpec> targets)
      throws IOException {
    Creation.create(platform, options, targets);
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
    List<String> warnings = new ArrayList<>();
    Assembly.Result assembled = Assembly.assemble(platform, paths, access, warnings);
    try {
      return new Array(new Wiring(platform, access, listener, assembled), warnings)
          .start(assembled);
    } catch (OutOfMemoryError e) {
      assembled.devices().forEach(Device::close);
      throw new IOException("cannot start the array: " + e.getMessage(), e);
    }
  }

  private Array start(Assembly.Result assembled) throws IOException {
    try {
      core.locks().runLocked(() -> start(assembled.highestSeq()));
      return this;
    } catch (IOException | RuntimeException | Error e) {
      stopLoops();
      core.locks().runLocked(this::release);
      throw e;
    }
  }

  private void start(long highestSeq) throws IOException {
    core.committer().welcome(highestSeq);
    parts.logRecovery.run();
    if (core.lifecycle().access() == Host.Access.INSPECT) {
      parts.tasks.showRecorded();
      return;
    }
    for (Device device : core.members()) {
      if (!device.isLinked()) {
        core.events().raise(Event.DISK_LOST, device + " is " + EventLog.nameOf(device.state()));
      }
    }
    if (core.lifecycle().access() == Host.Access.READ) {
      parts.tasks.setAside();
    }
    parts.tasks.update();
    parts.watchdogLoop.start(parts.watchdog::step);
    parts.logLoop.start(this::logWhatWaits);
    parts.writerLoop.start(parts.upkeep::step);
    parts.taskLoop.start(parts.taskRunner::step);
  }

  /** Runs beside commits, since a commit of scattered writes takes seconds. */
  private long logWhatWaits() {
    if (parts.writeBack.isLogOpen()) {
      core.events().attempt(parts.writeBack::log);
    }
    return 2 * Upkeep.TICK_NANOS;
  }

  /** The watchdog outlasts these, since closing may wait for a disk too. */
  private void stopLoops() {
    List.of(parts.writerLoop, parts.taskLoop, parts.logLoop).forEach(Loop::stop);
  }

  /** What the user should know about the files that were given: one line for each left out. */
  public List<String> warnings() {
    return warnings;
  }

  public long sizeBytes() {
    return parts.volume.sizeBytes();
  }

  /** Reads a range that lies within the volume. */
  public void read(long offset, Bytes into) throws IOException {
    long start = core.nanos();
    parts.volume.read(offset, into);
    traffic.add(Traffic.Kind.READ, into.length(), core.nanos() - start);
  }

  /** Writes a range that lies within the volume. It is durable within about a second. */
  public void write(long offset, Bytes from) throws IOException {
    long start = core.nanos();
    parts.volume.write(offset, from);
    traffic.add(Traffic.Kind.WRITE, from.length(), core.nanos() - start);
  }

  /** Makes a range read as zeros, and gives its room back to the host. */
  public void discard(long offset, long length) throws IOException {
    parts.volume.discard(offset, length);
  }

  /** Makes all earlier writes durable, for a program that is the array's only client. */
  public void flush() throws IOException {
    ownClient.flush();
  }

  /**
   * The flush of one of several clients. It makes the earlier writes of all durable, and reports a
   * write that was given up even if another client has heard of that already.
   */
  public Flushable newClient() {
    Flushable client = parts.writeBack.newClient();
    return () -> {
      long start = core.nanos();
      client.flush();
      traffic.add(Traffic.Kind.FLUSH, 0, core.nanos() - start);
    };
  }

  /** The next offset that holds data, or that lies in a hole; else the end of the volume. */
  public long seek(long offset, boolean data) throws IOException {
    core.lifecycle().requireOpen();
    return parts.holes.seek(offset, data);
  }

  public IoStats ioStats() {
    return parts.statusBuilder.ioStats(core.nanos() - openedNanos, traffic);
  }

  /** From now on a silent disk is given up within seconds, even if the array needs it. */
  public void hurry() {
    parts.watchdog.hurry();
    parts.watchdogLoop.wake();
  }

  /** Whether the last commit has failed for lack of room under an image. */
  public boolean isHostFull() {
    return core.committer().isHostFull();
  }

  /** Looks at the disks' paths, then reports. A silent disk does not hold it up. */
  public Status status() {
    return parts.statusSource.status();
  }

  /** Restores every disk that is not active, each at its own path. */
  public String rebuild() throws IOException {
    return change(parts.commands::rebuildAll);
  }

  public String rebuild(int slot) throws IOException {
    return change(() -> parts.commands.rebuild(slot, null));
  }

  public String rebuild(int slot, ImageSpec target) throws IOException {
    return change(() -> parts.commands.rebuild(slot, target));
  }

  public String replace(int slot, ImageSpec target) throws IOException {
    return change(() -> parts.commands.replace(slot, target));
  }

  public String add(ImageSpec target) throws IOException {
    return change(() -> parts.commands.add(target));
  }

  public String spare(ImageSpec target) throws IOException {
    return change(() -> parts.commands.spare(target));
  }

  /** Is answered whatever the disks do, since it is the way out from under one that hangs. */
  public String fail(int slot) throws IOException {
    core.lifecycle().requireWritable();
    parts.commands.member(slot);
    // The array may not survive this, so the writes that it has taken go first.
    if (!core.committer().isHostFull()) {
      unlessStuck(parts.writeBack::drain);
    }
    String reply = parts.commands.fail(slot);
    unlessStuck(() -> command(() -> reply));
    return reply;
  }

  private void unlessStuck(IoAction work) {
    core.executor()
        .runWhile(
            () -> !core.deviceSet().hasWaited(FAIL_WAIT_NANOS), () -> core.events().attempt(work));
  }

  public String scrub() throws IOException {
    return command(() -> parts.tasks.enqueue(TaskKind.SCRUB));
  }

  public String check() throws IOException {
    return command(() -> parts.tasks.enqueue(TaskKind.CHECK));
  }

  public String pause() throws IOException {
    return command(() -> parts.tasks.setPaused(true));
  }

  public String resume() throws IOException {
    return command(() -> parts.tasks.setPaused(false));
  }

  public String cancel() throws IOException {
    return command(parts.tasks::cancel);
  }

  /** Limits tasks to so many bytes per disk each second; 0 lifts the limit. */
  public String limit(long bytesPerSecond) throws IOException {
    return command(() -> parts.tasks.setLimit(bytesPerSecond));
  }

  public String acceptLoss() throws IOException {
    return change(parts.commands::acceptLoss);
  }

  public String upgrade() throws IOException {
    return change(parts.commands::upgrade);
  }

  public String reshape(ReshapeRequest request) throws IOException {
    return change(() -> parts.reshaper.start(request, parts.tasks::startReshape));
  }

  /** Says what a reshape would do, and writes nothing. */
  public ReshapePreview preview(ReshapeRequest request) throws IOException {
    core.lifecycle().requireOpen();
    return parts.reshaper.preview(request);
  }

  public String removeSpare(Path path) throws IOException {
    return change(() -> parts.commands.removeSpare(path.toAbsolutePath()));
  }

  public String shrink(long sizeBytes, boolean force) throws IOException {
    core.lifecycle().requireWritable();
    StringBuilder reply = new StringBuilder();
    IoAction shrink = () -> reply.append(command(() -> parts.resizer.shrink(sizeBytes, force)));
    return core.locks()
        .admitting(
            () -> {
              core.locks().writing(shrink);
              return reply.toString();
            });
  }

  public String grow() throws IOException {
    return change(parts.resizer::grow);
  }

  private String change(ArrayLocks.Work<String, IOException> command) throws IOException {
    core.lifecycle().requireWritable();
    return core.locks().admitting(() -> command(command));
  }

  private String command(ArrayLocks.Work<String, IOException> command) throws IOException {
    return core.locks()
        .locked(
            () -> {
              core.lifecycle().requireOpen();
              core.deviceSet().checkPaths();
              core.committer().headerWatch().check();
              // A scrub that starts now must read the medium.
              core.deviceSet()
                  .all()
                  .forEach(device -> device.disk().ifPresent(Disk::forgetReadAhead));
              try {
                String reply = command.run();
                core.events().note(reply);
                return reply;
              } finally {
                parts.tasks.update();
                parts.taskRunner.steer();
                parts.taskLoop.wake();
              }
            });
  }

  /** Flushes, and releases the disks even if that fails. */
  @Override
  public void close() throws IOException {
    stopLoops();
    core.locks().writing(() -> core.locks().runLocked(this::shutDown));
  }

  private void shutDown() throws IOException {
    try {
      if (!core.lifecycle().isClosed()) {
        settle();
      }
    } finally {
      release();
    }
  }

  private void release() {
    core.lifecycle().close();
    core.deviceSet().all().forEach(Device::close);
    parts.watchdogLoop.stop();
  }

  private void settle() throws IOException {

    parts.writeBack.newClient().flush();
    parts.watchdog.noteAllDurable();
    try {
      parts.writeBack.drain();
      parts.readRepair.tryHeal();
      // The last header also carries the error counts and the progress of the task.
      if (!core.transactions().checkpoint() && core.committer().canCommit()) {
        core.committer().record();
      }
    } catch (NoSpaceException | UnavailableException e) {
      core.events()
          .warn("all data is durable, but left in the journals or the log: " + e.getMessage());
    }
  }
}
