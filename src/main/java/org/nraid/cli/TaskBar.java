package org.nraid.cli;

import java.io.PrintWriter;
import java.nio.file.Path;
import me.tongfei.progressbar.ConsoleProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.control.TaskWatcher;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.Text;
import org.nraid.disk.linux.Locations;
import org.nraid.fuse.client.Mount;

/** A progress bar on standard error if that is a terminal, and else just a word on each pause. */
final class TaskBar implements AutoCloseable {
  private static final int WIDTH = 79;
  private static final int STEP_COUNT = 100;
  private static final int REDRAW_MILLIS = 250;

  /** Not System.console(): that looks at standard input and output. */
  private final boolean onTerminal =
      Locations.linkTarget(Path.of("/proc/self/fd/2"))
          .filter(device -> device.toString().matches("/dev/(pts/.*|tty.*|console)"))
          .isPresent();

  private final PrintWriter err;
  private @Nullable ProgressBar bar;
  private boolean wasPaused;

  TaskBar(PrintWriter err) {
    this.err = err;
  }

  TaskWatcher watching(Mount mount) {
    return new TaskWatcher(() -> mount.report().status(), this::show);
  }

  private void show(Status.Task task) {
    if (!onTerminal) {
      if (task.paused() && !wasPaused) {
        err.println("nraid: the task is paused; waiting for 'nraid resume' or 'nraid cancel'");
      }
      wasPaused = task.paused();
      return;
    }
    String name = Text.label(task.kind());
    if (bar == null || !bar.getTaskName().equals(name)) {
      close();
      bar =
          new ProgressBarBuilder()
              .setTaskName(name)
              .setInitialMax(STEP_COUNT)
              .setStyle(ProgressBarStyle.ASCII)
              .setConsumer(new ConsoleProgressBarConsumer(System.err, WIDTH))
              .setUpdateIntervalMillis(REDRAW_MILLIS)
              .hideEta()
              .continuousUpdate()
              .clearDisplayOnFinish()
              .build();
    }
    bar.stepTo((long) ((double) STEP_COUNT * task.doneBytes() / Math.max(1, task.totalBytes())));
    // The speed is the array's own figure: it knows what it skipped.
    bar.setExtraMessage(StatusReport.pace(task));
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
    }
  }
}
