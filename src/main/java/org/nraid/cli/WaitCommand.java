package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.nraid.array.Status;
import org.nraid.control.StatusText;
import org.nraid.fuse.Mount;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    name = "wait",
    description = {
      "Wait until no task runs or is queued.",
      "Fails if the last task failed, and at once if the task is paused."
    })
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class WaitCommand extends Subcommand {
  @Parameters(paramLabel = "MOUNTPOINT", description = "Where the array is mounted.")
  private Path point;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Optional<Status.LastTask> last;
    try (TaskBar bar = new TaskBar(err())) {
      last = bar.watching(Mount.at(point)).awaitIdle();
    }
    last.map(StatusText::outcome).ifPresent(this::say);
    return ExitCode.OK;
  }
}
