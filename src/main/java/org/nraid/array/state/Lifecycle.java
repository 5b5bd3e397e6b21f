package org.nraid.array.state;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.array.api.UnavailableException;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;

/** Whether an array may be used and written: it is open, then perhaps stopped, then closed. */
public final class Lifecycle {
  private final Host.Access access;
  private final EventLog events;
  private final AtomicReference<@Nullable Throwable> stopCause = new AtomicReference<>();
  private volatile boolean closed;

  public Lifecycle(Host.Access access, EventLog events) {
    this.access = access;
    this.events = events;
  }

  public Host.Access access() {
    return access;
  }

  /** Refuses all writing from now on, since going on after an unknown error could do harm. */
  public void stop(Throwable cause) {
    if (stopCause.compareAndSet(null, cause)) {
      events.bug(cause);
      events.raise(Event.ARRAY_STOPPED, String.valueOf(stopReason()));
    }
  }

  public @Nullable String stopReason() {
    Throwable cause = stopCause.get();
    return cause == null
        ? null
        : "an internal error has stopped all writing (" + cause + "); unmount, and mount again";
  }

  public void close() {
    closed = true;
  }

  public boolean isClosed() {
    return closed;
  }

  public boolean isWritable() {
    return access == Host.Access.WRITE && !closed && stopCause.get() == null;
  }

  public void requireOpen() throws RefusedException {
    if (closed) {
      throw new RefusedException("the array is closed");
    }
  }

  public void requireWritable() throws IOException {
    requireOpen();
    String stopReason = stopReason();
    if (stopReason != null) {
      throw new UnavailableException(stopReason);
    }
    if (access != Host.Access.WRITE) {
      throw new RefusedException("the array is read-only; mount it without --read-only");
    }
  }
}
