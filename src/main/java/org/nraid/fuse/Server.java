package org.nraid.fuse;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.Array;
import org.nraid.array.api.Event;
import org.nraid.array.api.Platform;
import org.nraid.control.EventHook;
import org.nraid.control.Interpreter;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.Text;
import org.nraid.disk.api.BusyException;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.Libc;
import org.nraid.disk.linux.Locations;
import org.nraid.fuse.client.Attachment;
import org.nraid.fuse.client.Mount;
import org.nraid.fuse.client.SizeFollower;
import org.nraid.fuse.client.Unmounter;
import org.nraid.fuse.files.Control;
import org.nraid.fuse.kernel.Callbacks;
import org.nraid.fuse.kernel.Libfuse;
import org.nraid.fuse.kernel.Libfuse2;
import org.nraid.fuse.kernel.Libfuse3;
import org.nraid.fuse.kernel.Session;
import org.nraid.fuse.os.Account;
import org.nraid.fuse.os.Deadline;
import org.nraid.fuse.os.Prerequisites;
import org.nraid.fuse.os.Processes;
import org.nraid.parity.Code;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The process behind one mount: {@link #open}, {@link #mount}, {@link #serve}, {@link #close}.
 * Closing may come from another thread at any point, as it does on a signal.
 */
public final class Server implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Server.class);
  private static final int STDOUT = 1;
  private static final int STDERR = 2;
  private static final Duration HOOK_TIME_LIMIT = Duration.ofMinutes(1);

  /** For another server that is starting or ending. */
  private static final Duration SERVER_PATIENCE = Duration.ofSeconds(30);

  /** For any other holder of a disk, such as udev while it probes a device. */
  private static final Duration STRANGER_PATIENCE = Duration.ofSeconds(1);

  /** What to mount, where and how. */
  public record Settings(
      List<Path> images,
      Path point,
      boolean readOnly,
      boolean allowOther,
      @Nullable Path eventProgram,
      Duration timeout) {}

  private final Settings settings;

  private final Libfuse libfuse;
  private final Array array;
  private final Optional<EventHook> hook;
  private final Path point;
  private boolean closed;
  private @Nullable IOException closeFailure;
  private volatile @Nullable Session session;

  private Server(Settings settings, Libfuse libfuse, Array array, Optional<EventHook> hook) {
    this.settings = settings;

    this.libfuse = libfuse;
    this.array = array;
    this.hook = hook;
    point = Locations.real(settings.point());
  }

  /** Checks the machine, clears a dead mountpoint, and assembles the array. */
  public static Server open(Settings settings) throws IOException, InterruptedException {
    Prerequisites.checkMachine(settings.allowOther());
    Prerequisites.requireNativeCode();
    Libfuse libfuse = loadLibfuse();
    Optional<Mount> dead = Mount.find(settings.point()).filter(Mount::isDead);
    if (dead.isPresent()) {
      Unmounter.clear(dead.get());
    }
    checkMountpoint(settings.point());
    Optional<EventHook> hook =
        Optional.ofNullable(settings.eventProgram())
            .map(program -> new EventHook(program, HOOK_TIME_LIMIT));
    Array array = openWhenFree(settings, event -> hook.ifPresent(each -> each.accept(event)));
    return new Server(settings, libfuse, array, hook);
  }

  private static Array openWhenFree(Settings settings, Consumer<Event> listener)
      throws IOException, InterruptedException {
    Host.Access access = settings.readOnly() ? Host.Access.READ : Host.Access.WRITE;
    Deadline deadline = new Deadline();
    Duration patience = Duration.ZERO;
    while (true) {
      try {
        return Array.open(Platform.server(settings.timeout()), settings.images(), access, listener);
      } catch (BusyException e) {
        // A server that lets go at this very moment looks like a stranger.
        patience = Collections.max(List.of(patience, patience(e.holderPid())));
        if (!deadline.pauseWithin(patience)) {
          throw e;
        }
      }
    }
  }

  private static Duration patience(long holderPid) throws IOException {
    Optional<Mount> rival = Mount.servedBy(holderPid);
    if (rival.isPresent() && !rival.get().isDead()) {
      throw new RefusedException(
          ("these disks are in use by process " + holderPid)
              + (", which has them mounted at " + rival.get().point() + "; unmount that first"));
    }
    List<String> arguments = Processes.arguments(holderPid);
    boolean isEnding = holderPid > 0 && arguments.isEmpty();
    return isEnding || arguments.containsAll(List.of("mount", "--foreground"))
        ? SERVER_PATIENCE
        : STRANGER_PATIENCE;
  }

  /** Makes the mountpoint, and mounts. */
  public synchronized void mount() throws IOException {
    if (closed) {
      throw new IOException("the mount was stopped");
    }
    checkMountpoint(point);
    boolean isNew = !Files.exists(point);
    Files.createDirectories(point);
    Interpreter interpreter = new Interpreter(array, new MountGuard(point, array));
    Control control = new Control(interpreter, this::writersFolder);
    SizeFollower follower = new SizeFollower(array::sizeBytes);
    Callbacks callbacks = new Callbacks(libfuse, follower, array, settings.readOnly(), control);
    try {
      session = Session.start(point, settings.allowOther(), callbacks);
    } catch (IOException e) {
      if (isNew && Mount.find(point).isEmpty()) {
        Files.delete(point);
      }
      throw e;
    }
    follower.start();
    LOG.info("Mounted at {} with libfuse {}", Text.oneLine(point.toString()), libfuse.version());
  }

  private Path writersFolder() throws RefusedException {
    try {
      return Processes.workingFolder(libfuse.callerPid());
    } catch (IOException e) {
      throw new RefusedException("your working folder is hidden from nraid; give the full path");
    }
  }

  /** Makes the loop device. Reading our own status file could keep this process from ending. */
  public void attach() throws IOException, InterruptedException {
    Attachment.attach(Mount.at(point), array.status());
  }

  public Array array() {
    return array;
  }

  /** Points standard output and error at the end of a file, also for libfuse and the JVM. */
  public void redirectOutput(Path file) throws IOException {
    int fd = CALLS.open(Libc.name(file), Libc.O_WRONLY | Libc.O_APPEND, 0);
    if (fd < 0) {
      throw new IOException("cannot write to " + file);
    }
    CALLS.dup3(fd, STDOUT, 0);
    CALLS.dup3(fd, STDERR, 0);
    CALLS.close(fd);
  }

  /** Tells of events, those since {@link #open} too, until the mount is unmounted. */
  public void serve() throws IOException, InterruptedException {
    hook.ifPresent(each -> each.start(() -> StatusReport.own(array.status()).json()));
    // Loads the kernel: neither the mount command nor, with luck, the first write waits for it.
    LOG.debug("Serving with the {} kernel", Code.kernelName());
    Session started = session;
    if (started != null) {
      started.awaitEnd();
    }
  }

  /** Unmounts, flushes and releases the disks. A second call repeats the first result. */
  @Override
  public synchronized void close() throws IOException {
    if (!closed) {
      closed = true;
      leaveMountpoint();
      hook.ifPresent(EventHook::close);
      try {
        array.close();
        LOG.info("Unmounted, and released the disks");
      } catch (IOException e) {
        LOG.error("The last flush failed: {}", Text.describe(e));
        closeFailure = e;
      }
    }
    if (closeFailure != null) {
      throw closeFailure;
    }
  }

  /**
   * Comes last before the process ends. A thread that waits for a silent disk would keep its
   * descriptors open, and whoever still uses the mount would wait as long.
   */
  public void hangUp() {
    for (Path link : KernelFiles.list(Path.of("/proc/self/fd"))) {
      if (Locations.linkTarget(link).equals(Optional.of(Path.of("/dev/fuse")))) {
        CALLS.close(Integer.parseInt(String.valueOf(link.getFileName())));
      }
    }
  }

  private void leaveMountpoint() {
    try {
      Optional<Mount> own = Mount.own();
      if (own.isPresent()) {
        new FinalSync(this::oldestRequestNanos).runUnlessStuck(own.get());
        Unmounter.detach(own.get());
      }
    } catch (IOException e) {
      LOG.warn("The mountpoint stays behind: {}", Text.describe(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private OptionalLong oldestRequestNanos() {
    Session started = session;
    return started == null ? OptionalLong.empty() : started.oldestRequestNanos();
  }

  /** The version that the property nraid.libfuse names, or else the newest that can be used. */
  private static Libfuse loadLibfuse() throws RefusedException {
    String wanted = System.getProperty("nraid.libfuse", "");
    return switch (wanted) {
      case "2" -> Libfuse2.find().orElseThrow(() -> missing(" 2", "libfuse2 (or libfuse2t64)"));
      case "3" -> Libfuse3.find().orElseThrow(() -> missing(" 3", "fuse3"));
      case "" -> Libfuse3.find().or(Libfuse2::find).orElseThrow(() -> missing("", "fuse3"));
      default -> throw new RefusedException("nraid.libfuse is 2 or 3, not '" + wanted + "'");
    };
  }

  private static RefusedException missing(String version, String name) {
    return new RefusedException(
        "libfuse" + version + " is missing; install it: apt-get install " + name);
  }

  /** A mountpoint that does not exist yet passes. */
  private static void checkMountpoint(Path point) throws IOException {
    if (Mount.find(point).isPresent()) {
      throw new RefusedException(
          "an array is already mounted at "
              + point
              + (" by process " + Mount.at(point).pid())
              + "; unmount it, or pick another folder");
    }
    if (!Files.exists(point)) {
      return;
    }
    if (!Files.isDirectory(point)) {
      throw new RefusedException(point + " is not a folder; the last argument is the mountpoint");
    }
    try (Stream<Path> entries = Files.list(point)) {
      if (entries.findAny().isPresent()) {
        throw new RefusedException(point + " is not empty; mount on an empty or new folder");
      }
    }
    if (!Account.current().isRoot() && !Files.isWritable(point)) {
      throw new RefusedException("you may not write to " + point + "; mount on a folder of yours");
    }
  }
}
