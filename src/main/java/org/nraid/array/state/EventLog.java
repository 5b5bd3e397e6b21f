package org.nraid.array.state;

import java.io.IOException;
import java.util.Locale;
import java.util.function.Consumer;
import org.nraid.array.api.Event;
import org.nraid.threads.IoAction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the log and the listener what happens. */
public final class EventLog {
  private final Consumer<Event> listener;
  private final boolean logged;
  private volatile String lastComplaint = "";

  public EventLog(Consumer<Event> listener, boolean logged) {
    this.listener = listener;
    this.logged = logged;
  }

  /** A state, kind or result as messages spell it. */
  public static String nameOf(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT);
  }

  public void raise(Event event, String message) {
    if (event == Event.TASK_FINISHED) {
      note(message);
    } else {
      warn(message);
    }
    listener.accept(event);
  }

  public void note(String message) {
    if (logged) {
      log().info("{}", message);
    }
  }

  public void warn(String message) {
    if (logged) {
      log().warn("{}", message);
    }
  }

  public void bug(Throwable cause) {
    if (logged) {
      log().error("internal error", cause);
    }
  }

  /** Runs background work, which is tried again if it fails. Says whether it has worked. */
  public boolean attempt(IoAction work) {
    try {
      work.run();
      return true;
    } catch (IOException e) {
      String complaint = "writes are waiting: " + e.getMessage();
      if (!complaint.equals(lastComplaint)) {
        warn(complaint);
      }
      lastComplaint = complaint;
    } catch (RuntimeException | Error e) {
      // Under the commit lock this has stopped the array. The thread stays, to keep watch.
      bug(e);
    }
    return false;
  }

  /** Not a field: a short command that logs nothing should not pay for starting the logger. */
  private static Logger log() {
    return LoggerFactory.getLogger("org.nraid.array.Array");
  }
}
