package org.nraid.cli;

import java.io.IOException;
import org.nraid.fuse.Unmounter;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;

@Command(
    name = "unmount",
    description = {
      "Flush an array, unmount it and release its disks.",
      "Says what holds a mount that is in use. Also clears a mountpoint whose server was killed."
    })
final class UnmountCommand extends MountedCommand {
  @Override
  public Integer call() throws IOException, InterruptedException {
    Unmounter.unmount(mount());
    return ExitCode.OK;
  }
}
