package org.nraid.cli;

import java.io.IOException;
import java.util.Optional;
import org.nraid.array.api.Status;
import org.nraid.control.status.StatusReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;

@Command(
    name = "wait",
    description = {
      "Wait until no task runs or is queued.",
      "Fails if the last task failed, and at once if the task is paused."
    })
final class WaitCommand extends MountedCommand {
  @Override
  public Integer call() throws IOException, InterruptedException {
    Optional<Status.LastTask> last;
    try (TaskBar bar = new TaskBar(err())) {
      last = bar.watching(mount()).awaitIdle();
    }
    last.map(StatusReport::outcome).ifPresent(this::say);
    return ExitCode.OK;
  }
}
