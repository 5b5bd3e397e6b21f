package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import org.nraid.fuse.Mount;
import org.nraid.fuse.Unmounter;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    name = "unmount",
    description = {
      "Flush an array, unmount it and release its disks.",
      "Says what holds a mount that is in use. Also clears a mountpoint whose server was killed."
    })
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class UnmountCommand extends Subcommand {
  @Parameters(paramLabel = "MOUNTPOINT", description = "Where the array is mounted.")
  private Path point;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Unmounter.unmount(Mount.at(point));
    return ExitCode.OK;
  }
}
