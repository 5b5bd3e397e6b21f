package org.nraid.cli;

import java.io.IOException;
import org.nraid.fuse.client.Unmounter;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(
    name = "unmount",
    description = {
      "Flush an array, unmount it and release its disks.",
      "Says what holds a mount that is in use. Also clears a mountpoint whose server was killed."
    })
final class UnmountCommand extends MountedCommand {
  @Option(
      names = "--force",
      description =
          "Give up writes that were never flushed and cannot be stored, as when the file system under an image is full."
              + " A mount that is in use is still refused.")
  private boolean force;

  @Option(
      names = "--file-systems",
      description = "Unmount the file systems that rest on the volume, and leave the array.")
  private boolean fileSystems;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (fileSystems) {
      Unmounter.unmountFileSystems(mount());
    } else {
      Unmounter.unmount(mount(), force, this::warn);
    }
    return ExitCode.OK;
  }
}
