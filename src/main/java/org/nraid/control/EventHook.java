package org.nraid.control;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.control.text.Text;
import org.nraid.disk.linux.Launcher;
import org.nraid.threads.Scheduler;
import org.nraid.threads.SystemScheduler;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a program for each event, one at a time and in order, and never holds up the array. */
public final class EventHook implements Consumer<Event>, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EventHook.class);
  private static final int MAX_PENDING_COUNT = 256;
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(2);

  private final Path program;
  private final Duration timeLimit;
  private final Queue<Event> pending = new ArrayDeque<>();
  private final Scheduler scheduler;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private @Nullable Supplier<String> statusJson;
  private boolean isRunning;
  private boolean closed;

  /** Events wait until {@link #start}. A run that outlasts the time limit is killed. */
  public EventHook(Path program, Duration timeLimit) {
    this(program, timeLimit, Thread::new);
  }

  EventHook(Path program, Duration timeLimit, ThreadFactory threads) {
    scheduler = new SystemScheduler(threads);
    this.program = program;
    this.timeLimit = timeLimit;
  }

  /** Starts running the program, with what the supplier gives on its standard input. */
  public synchronized void start(Supplier<String> statusJson) {
    this.statusJson = statusJson;
    ensureRunner();
  }

  /** If the system refuses the thread, the events wait, and the next one tries again. */
  private void ensureRunner() {
    Supplier<String> status = statusJson;
    if (!isRunning && status != null) {
      isRunning = scheduler.start("event-hook", () -> runAll(status));
    }
  }

  /**
   * Blocks go bad by the thousand, so one waiting run stands for all those of its kind. With a full
   * queue, that holds for every kind.
   */
  @Override
  public synchronized void accept(Event event) {
    ensureRunner();
    boolean isPerBlock = event == Event.BLOCK_REPAIRED || event == Event.BLOCK_UNREADABLE;
    if ((isPerBlock || pending.size() >= MAX_PENDING_COUNT) && pending.contains(event)) {
      return;
    }
    pending.add(event);
    notifyAll();
  }

  private synchronized @Nullable Event next() throws InterruptedException {
    while (pending.isEmpty() && !closed) {
      wait();
    }
    return pending.poll();
  }

  private void runAll(Supplier<String> statusJson) {
    try {
      for (Event event = next(); event != null; event = next()) {
        try {
          run(Text.label(event), statusJson.get());
        } catch (IOException e) {
          LOG.warn("The event program did not run for {}: {}", Text.label(event), e.getMessage());
        } catch (RuntimeException | Error e) {
          // Were this thread to end, no later loss would be told.
          LOG.error("The event program did not run for {}", Text.label(event), e);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    ended.complete(true);
  }

  private void run(String event, String statusJson) throws IOException, InterruptedException {
    Process process =
        Launcher.start(
            new ProcessBuilder(program.toString(), event)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .redirectError(ProcessBuilder.Redirect.INHERIT));
    // A long status fills the pipe of a program that does not read it.
    if (!scheduler.start("event-input", () -> feed(process, statusJson))) {
      // The event is worth telling even without the status.
      feed(process, "");
    }
    if (!process.waitFor(timeLimit.toMillis(), MILLISECONDS)) {
      List<ProcessHandle> children = process.descendants().toList();
      process.toHandle().destroyForcibly();
      children.forEach(ProcessHandle::destroyForcibly);
      LOG.warn("The event program was killed after {} s on {}", timeLimit.toSeconds(), event);
    } else if (process.exitValue() != 0) {
      LOG.warn("The event program gave exit code {} on {}", process.exitValue(), event);
    }
  }

  private static void feed(Process process, String text) {
    try (OutputStream input = process.getOutputStream()) {
      input.write(text.getBytes(UTF_8));
    } catch (IOException e) {
      LOG.debug("The event program did not read the status", e);
    }
  }

  /** Gives the events that still wait a short time to be told. */
  @Override
  public void close() {
    boolean hasStarted;
    synchronized (this) {
      ensureRunner();
      closed = true;
      hasStarted = isRunning;
      notifyAll();
    }
    scheduler.await(ended, hasStarted ? CLOSE_WAIT.toNanos() : 0);
  }
}
