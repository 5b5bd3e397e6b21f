package org.nraid.array;

import java.io.Closeable;
import java.io.Flushable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.nraid.array.api.Clock;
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
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.commit.HeaderWatch;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.reshape.Reshaper;
import org.nraid.array.reshape.Resizer;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.SlotTable;
import org.nraid.array.state.Watchdog;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.Holes;
import org.nraid.array.volume.VolumeIo;
import org.nraid.array.volume.WriteBack;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.disk.api.Traffic;
import org.nraid.layout.Layout;
import org.nraid.memory.Bytes;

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

  private final EventLog events;
  private final Lifecycle lifecycle;
  private final ArrayLocks locks;
  private final DeviceSet deviceSet;
  private final DiskExecutor executor;
  private final Committer committer;
  private final Checkpoint checkpoint;
  private final ReadRepair readRepair;
  private final WriteBack writeBack;
  private final VolumeIo volume;
  private final TaskScheduler tasks;
  private final DiskMonitor monitor;
  private final StatusBuilder statusBuilder;
  private final DiskCommands commands;
  private final ArrayThreads threads;
  private final StatusSource statusSource;
  private final Watchdog watchdog;
  private final HeaderWatch headerWatch;
  private final Holes holes;
  private final Reshaper reshaper;
  private final Resizer resizer;
  private final Clock clock;
  private final long openedNanos;
  private final Traffic traffic = new Traffic();
  private final Flushable ownClient;
  private final List<String> warnings;

  private Array(Wiring parts, Clock clock, List<String> warnings) {
    this.clock = clock;
    openedNanos = clock.nanos();
    statusSource = parts.statusSource;
    watchdog = parts.watchdog;
    headerWatch = parts.headerWatch;
    holes = parts.holes;
    reshaper = parts.reshaper;
    resizer = parts.resizer;
    events = parts.events;
    lifecycle = parts.lifecycle;
    locks = parts.locks;
    deviceSet = parts.deviceSet;
    executor = parts.executor;
    committer = parts.committer;
    checkpoint = parts.checkpoint;
    readRepair = parts.readRepair;
    writeBack = parts.writeBack;
    volume = parts.volume;
    tasks = parts.tasks;
    monitor = parts.monitor;
    statusBuilder = parts.statusBuilder;
    commands = parts.commands;
    threads = parts.threads;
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
    Array array =
        new Array(new Wiring(platform, access, listener, assembled), platform.clock(), warnings);
    boolean started = false;
    try {
      array.locks.locked(() -> array.start(assembled.highestSeq(), platform.isThreaded()));
      started = true;
    } catch (OutOfMemoryError e) {
      throw new IOException("cannot start the array: " + e.getMessage(), e);
    } finally {
      if (!started) {
        array.threads.stop();
        array.locks.locked(array::release);
      }
    }
    return array;
  }

  private boolean start(long highestSeq, boolean threaded) {
    committer.welcome(highestSeq);
    writeBack.recover();
    if (lifecycle.access() == Host.Access.INSPECT) {
      tasks.showRecorded();
      return false;
    }
    for (Device device : deviceSet.members()) {
      if (!device.isLinked()) {
        events.raise(Event.DISK_LOST, device + " is " + EventLog.nameOf(device.state()));
      }
    }
    if (lifecycle.access() == Host.Access.READ) {
      tasks.setAside();
    }
    tasks.update();
    if (threaded) {
      threads.start();
    }
    return true;
  }

  /** What the user should know about the files that were given: one line for each left out. */
  public List<String> warnings() {
    return warnings;
  }

  public long sizeBytes() {
    return volume.sizeBytes();
  }

  /** Reads a range that lies within the volume. */
  public void read(long offset, Bytes into) throws IOException {
    long start = clock.nanos();
    volume.read(offset, into);
    traffic.add(Traffic.Kind.READ, into.length(), clock.nanos() - start);
  }

  /** Writes a range that lies within the volume. It is durable within about a second. */
  public void write(long offset, Bytes from) throws IOException {
    long start = clock.nanos();
    volume.write(offset, from);
    traffic.add(Traffic.Kind.WRITE, from.length(), clock.nanos() - start);
  }

  /** Makes a range read as zeros, and gives its room back to the host. */
  public void discard(long offset, long length) throws IOException {
    volume.discard(offset, length);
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
    Flushable client = writeBack.newClient();
    return () -> {
      long start = clock.nanos();
      client.flush();
      traffic.add(Traffic.Kind.FLUSH, 0, clock.nanos() - start);
    };
  }

  /**
   * The first offset from one on that holds data, or that lies in a hole; else the volume's end.
   */
  public long seek(long offset, boolean data) throws IOException {
    lifecycle.requireOpen();
    return holes.seek(offset, data);
  }

  public IoStats ioStats() {
    return statusBuilder.ioStats(clock.nanos() - openedNanos, traffic);
  }

  /** From now on a silent disk is given up within seconds, even if the array needs it. */
  public void hurry() {
    threads.hurry();
  }

  /** Whether the last commit has failed for lack of room under an image. */
  public boolean isHostFull() {
    return committer.isHostFull();
  }

  /** Looks at the disks' paths, then reports. A silent disk does not hold it up. */
  public Status status() {
    return statusSource.status();
  }

  /** Restores every disk that is not active, each at its own path. */
  public String rebuild() throws IOException {
    return change(commands::rebuildAll);
  }

  public String rebuild(int slot) throws IOException {
    return change(() -> commands.rebuild(slot, null));
  }

  public String rebuild(int slot, ImageSpec target) throws IOException {
    return change(() -> commands.rebuild(slot, target));
  }

  public String replace(int slot, ImageSpec target) throws IOException {
    return change(() -> commands.replace(slot, target));
  }

  public String add(ImageSpec target) throws IOException {
    return change(() -> commands.add(target));
  }

  public String spare(ImageSpec target) throws IOException {
    return change(() -> commands.spare(target));
  }

  /** Is answered whatever the disks do, since it is the way out from under one that hangs. */
  public String fail(int slot) throws IOException {
    lifecycle.requireWritable();
    commands.member(slot);
    // The array may not survive this, so the writes that it has taken go first.
    unlessStuck(() -> !committer.isHostFull() && writeBack.drain());
    String reply = commands.fail(slot);
    unlessStuck(() -> command(() -> reply));
    return reply;
  }

  private void unlessStuck(ArrayLocks.Work<?> work) {
    executor.runWhile(
        () -> !deviceSet.hasWaited(FAIL_WAIT_NANOS),
        () -> {
          try {
            work.run();
          } catch (IOException e) {
            events.warn("writes are waiting: " + e.getMessage());
          }
        });
  }

  public String scrub() throws IOException {
    return command(() -> tasks.enqueue(TaskKind.SCRUB));
  }

  public String check() throws IOException {
    return command(() -> tasks.enqueue(TaskKind.CHECK));
  }

  public String pause() throws IOException {
    return command(() -> tasks.setPaused(true));
  }

  public String resume() throws IOException {
    return command(() -> tasks.setPaused(false));
  }

  public String cancel() throws IOException {
    return command(tasks::cancel);
  }

  /** Limits tasks to so many bytes per disk each second; 0 lifts the limit. */
  public String limit(long bytesPerSecond) throws IOException {
    return command(() -> tasks.setLimit(bytesPerSecond));
  }

  public String acceptLoss() throws IOException {
    return change(commands::acceptLoss);
  }

  public String upgrade() throws IOException {
    return change(commands::upgrade);
  }

  public String reshape(ReshapeRequest request) throws IOException {
    return change(() -> reshaper.start(request, tasks::startReshape));
  }

  /** Says what a reshape would do, and writes nothing. */
  public ReshapePreview preview(ReshapeRequest request) throws IOException {
    lifecycle.requireOpen();
    return reshaper.preview(request);
  }

  public String removeSpare(Path path) throws IOException {
    return change(() -> commands.removeSpare(path.toAbsolutePath()));
  }

  public String shrink(long sizeBytes, boolean force) throws IOException {
    lifecycle.requireWritable();
    return locks.admitting(
        () -> volume.resizing(() -> command(() -> resizer.shrink(sizeBytes, force))));
  }

  public String grow() throws IOException {
    return change(resizer::grow);
  }

  private String change(ArrayLocks.Work<String> command) throws IOException {
    lifecycle.requireWritable();
    return locks.admitting(() -> command(command));
  }

  private String command(ArrayLocks.Work<String> command) throws IOException {
    return locks.locked(
        () -> {
          lifecycle.requireOpen();
          deviceSet.checkPaths();
          headerWatch.check();
          try {
            String reply = command.run();
            events.note(reply);
            return reply;
          } finally {
            tasks.update();
            threads.steer();
          }
        });
  }

  /** Where the blocks lie, for a simulation that aims its faults. */
  Layout layout() {
    return deviceSet.layout();
  }

  SlotTable slotTable() {
    return deviceSet.slotTable();
  }

  /** On a platform with no threads, does what a second of idle time would. */
  void tick() throws IOException {
    locks.locked(monitor::watch);
    writeBack.drain();
    writeBack.settle();
    locks.locked(monitor::checkpointIfIdle);
  }

  /** On a platform with no threads, does what a quarter of a second would. */
  void briefTick() throws IOException {
    writeBack.tick();
  }

  boolean isLogInDoubt() {
    return deviceSet.isLogInDoubt();
  }

  boolean isLogOpen() {
    return writeBack.isLogOpen();
  }

  /** On a platform with no threads, does what the watchdog would. */
  void timeDisksOut() {
    watchdog.review();
  }

  boolean isFailed() {
    return deviceSet.isFailedOnceSettled();
  }

  /** On a platform with no threads, does one window of the task; false if there is none to do. */
  boolean work(int maxRows) throws IOException {
    return locks.locked(() -> monitor.work(maxRows)) >= 0;
  }

  /** Flushes, and releases the disks even if that fails. */
  @Override
  public void close() throws IOException {
    threads.stop();
    locks.writing(() -> locks.locked(this::shutDown));
  }

  private boolean shutDown() throws IOException {
    try {
      return !lifecycle.isClosed() && settle();
    } finally {
      release();
    }
  }

  private boolean release() {
    lifecycle.close();
    threads.stopWatchdog();
    executor.close();
    deviceSet.all().forEach(Device::close);
    return true;
  }

  private boolean settle() throws IOException {
    writeBack.newClient().flush();
    watchdog.noteAllDurable();
    try {
      writeBack.drain();
      readRepair.tryHeal();
      // The last header also carries the error counts and the progress of the task.
      if (!checkpoint.run() && committer.canCommit()) {
        committer.record();
      }
    } catch (NoSpaceException | UnavailableException e) {
      events.warn("all data is durable, but left in the journals or the log: " + e.getMessage());
    }
    return true;
  }
}
