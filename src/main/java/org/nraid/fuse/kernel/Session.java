package org.nraid.fuse.kernel;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Deque;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.nraid.disk.linux.Libc;
import org.nraid.fuse.client.Mount;
import org.nraid.fuse.files.Node;

/**
 * One connection to the kernel. Its threads read the requests themselves and then hand them to
 * libfuse, whose own loops cannot set a request aside. Nothing is torn down: the process ends with
 * its mount.
 */
public final class Session {
  /**
   * Attributes are not cached because the volume grows; reads and writes do not ask for them. Names
   * are not cached so that each opening of the control file looks it up.
   */
  private static final String OPTIONS =
      "attr_timeout=0,entry_timeout=0,default_permissions,noatime";

  /** The headers of a write take less. */
  private static final int HEADER_ROOM_BYTES = 4096;

  /** ENOENT, EINTR and EAGAIN: the request was withdrawn, or there was none. */
  private static final Set<Integer> PASSING_ERRORS = Set.of(2, 4, 11);

  /** ENODEV and ECONNABORTED: the kernel has let go. */
  private static final Set<Integer> FINAL_ERRORS = Set.of(19, 103);

  private final Libfuse.Connection connection;
  private final int device;

  /** Also keeps the callbacks alive, which jnr-ffi frees once their Java side is collected. */
  private final Callbacks callbacks;

  /** Held from reading a request to admitting it, so that the queue sees the kernel's order. */
  private final Object listening = new Object();

  /** The last used comes first, so that only as many take memory as there are requests at once. */
  private final Deque<Message> idleMessages = new ConcurrentLinkedDeque<>();

  private final VolumeQueue volumeQueue;
  private final Listeners listeners = new Listeners(Thread::new, this::listen);
  private final AtomicLong controlLookupCount = new AtomicLong();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  private Session(Libfuse.Connection connection, Callbacks callbacks) throws IOException {

    this.connection = connection;
    this.callbacks = callbacks;
    device = (int) Libc.checked("use /dev/fuse", CALLS.dup(connection.descriptor()));
    volumeQueue = new VolumeQueue(connection.dispatcher());
  }

  public static Session start(Path point, boolean allowOther, Callbacks callbacks)
      throws IOException {
    String options = OPTIONS + "," + Mount.ownOptions() + (allowOther ? ",allow_other" : "");
    Session session = new Session(callbacks.mount(point, options), callbacks);
    // One for the volume, and one for all else, even if the system never grants a third.
    for (int count = 0; count < 2; count++) {
      if (!session.listeners.grow()) {
        throw new IOException("the system refuses to start a thread; raise the limit on processes");
      }
    }
    return session;
  }

  /** A thread that fails ends the session, or the request that it held would wait for ever. */
  private void listen() {
    try {
      while (serveNext()) {
        listeners.endRequest();
      }
      ended.complete(true);
    } catch (Throwable failure) {
      ended.completeExceptionally(failure);
    }
  }

  /** Says false once the kernel has let go. */
  private boolean serveNext() throws IOException {
    Message request;
    boolean isOnVolume;
    boolean isAdmitted;
    synchronized (listening) {
      request = idleMessage();
      if (!receive(request)) {
        return false;
      }
      boolean isLastThread = !listeners.beginRequest();
      isOnVolume = callbacks.isVolume(request.handle());
      isAdmitted = isOnVolume && volumeQueue.admit(request, isLastThread);
    }
    if (isAdmitted) {
      volumeQueue.serve(request);
    } else if (!isOnVolume) {
      serveOther(request);
    }
    idleMessages.push(request);
    return true;
  }

  private Message idleMessage() throws IOException {
    return Optional.ofNullable(idleMessages.poll())
        .or(() -> Message.allocate(Handshake.MAX_REQUEST_BYTES + HEADER_ROOM_BYTES))
        .orElseThrow(() -> new IOException("there is no memory left for requests"));
  }

  private boolean receive(Message into) throws IOException {
    while (true) {
      long length = CALLS.read(device, into.address(), into.capacityBytes());
      if (length >= 0) {
        return length > 0;
      }
      int errno = Libc.errno();
      if (FINAL_ERRORS.contains(errno)) {
        return false;
      }
      if (!PASSING_ERRORS.contains(errno)) {
        Libc.checked("read from /dev/fuse", length);
      }
    }
  }

  private void serveOther(Message request) throws IOException {
    if (request.isInit()) {
      Handshake.answer(request, connection, device);
    } else {
      if (request.looksUp(Node.CONTROL.fileName())) {
        // The kernel locks an inode for a whole write, so a command that waits would hold up
        // "fail". Under a new name each time, libfuse gives each opening an inode of its own.
        request.lookUp(Node.CONTROL.alias(controlLookupCount.incrementAndGet()));
      }
      connection.dispatcher().accept(request);
    }
  }

  /** When the oldest unanswered request on the volume began, by {@link System#nanoTime}. */
  public OptionalLong oldestRequestNanos() {
    return volumeQueue.oldestStartNanos();
  }

  /** Returns when the kernel has let go of the file system. */
  public void awaitEnd() throws IOException, InterruptedException {
    try {
      ended.get();
    } catch (ExecutionException e) {
      throw new IOException("the mount cannot be served any more: " + e.getCause(), e);
    }
  }
}
