package org.nraid.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import me.tongfei.progressbar.ConsoleProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.control.StatusReport;
import org.nraid.control.TaskWatcher;
import org.nraid.control.Text;
import org.nraid.fuse.Mount;

/** A progress bar on standard error if that is a terminal, and else just a word on each pause. */
final class TaskBar implements AutoCloseable {
  private static final int WIDTH = 79;
  private static final int REDRAW_MILLIS = 250;

  private final boolean onTerminal = isTerminal();
  private final PrintWriter err;
  private @Nullable Drawing drawing;
  private boolean wasPaused;

  TaskBar(PrintWriter err) {
    this.err = err;
  }

  TaskWatcher watching(Mount mount) {
    return new TaskWatcher(() -> mount.report().status(), this::show);
  }

  /** Not System.console(): that looks at standard input and output. */
  private static boolean isTerminal() {
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
      return device.matches("/dev/(pts/.*|tty.*|console)");
    } catch (IOException e) {
      return false;
    }
  }

  private void show(Status.Task task) {
    if (!onTerminal) {
      if (task.paused() && !wasPaused) {
        err.println("nraid: the task is paused; waiting for 'nraid resume' or 'nraid cancel'");
      }
      wasPaused = task.paused();
      return;
    }
    if (drawing == null || drawing.kind != task.kind()) {
      close();
      drawing = new Drawing(task.kind());
    }
    drawing.show(task);
  }

  @Override
  public void close() {
    if (drawing != null) {
      drawing.close();
    }
  }

  /** The bar of one task. The speed is the array's own figure: it knows what it skipped. */
  private static final class Drawing {
    private static final int STEP_COUNT = 100;

    private final Status.TaskKind kind;
    private final ProgressBar bar;

    Drawing(Status.TaskKind kind) {
      this.kind = kind;
      bar =
          new ProgressBarBuilder()
              .setTaskName(Text.label(kind))
              .setInitialMax(STEP_COUNT)
              .setStyle(ProgressBarStyle.ASCII)
              .setConsumer(new ConsoleProgressBarConsumer(System.err, WIDTH))
              .setUpdateIntervalMillis(REDRAW_MILLIS)
              .hideEta()
              .continuousUpdate()
              .clearDisplayOnFinish()
              .build();
    }

    void show(Status.Task task) {
      bar.stepTo((long) ((double) STEP_COUNT * task.doneBytes() / Math.max(1, task.totalBytes())));
      bar.setExtraMessage(StatusReport.pace(task));
    }

    void close() {
      bar.close();
    }
  }
}
