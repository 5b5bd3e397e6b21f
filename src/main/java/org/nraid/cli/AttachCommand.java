package org.nraid.cli;

import java.io.IOException;
import org.nraid.fuse.client.Attachment;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;

@Command(
    name = "attach",
    description = {
      "Make a block device of a mounted array's volume, and print its path.",
      "It is a loop device with direct I/O, so a file system on it keeps all disks busy. It follows"
          + " the volume's size, and 'nraid unmount' detaches it. Run again, this prints the same"
          + " path."
    })
final class AttachCommand extends MountedCommand {
  @Override
  public Integer call() throws IOException, InterruptedException {
    print(Attachment.attach(mount()) + "\n");
    return ExitCode.OK;
  }
}
