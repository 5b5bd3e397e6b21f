package org.nraid.cli;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.control.status.IoReport;
import org.nraid.control.text.SyntaxException;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    name = "iostat",
    description = {
      "Show requests, bytes and latency for the volume and each disk.",
      "The first table covers the time since the mount, and each further one its interval."
    })
final class IostatCommand extends MountedCommand {
  private static final double MIN_SECONDS = 0.01;
  private static final double MAX_SECONDS = 86_400;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "SECONDS",
      description = "Repeat at this interval.")
  private @Nullable Double seconds;

  @Parameters(
      index = "2",
      arity = "0..1",
      paramLabel = "COUNT",
      description = "Stop after so many tables.")
  private long count = Long.MAX_VALUE;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (seconds != null && !(seconds >= MIN_SECONDS && seconds <= MAX_SECONDS)) {
      throw new SyntaxException("the interval is from 0.01 to 86400 seconds, not " + seconds);
    }
    if (count < 1) {
      throw new SyntaxException("the count is 1 or more, not " + count);
    }
    Mount mount = mount();
    IoReport last = report(mount);
    print(last.text(null));
    for (long shown = 1; seconds != null && shown < count; shown++) {
      Thread.sleep(Math.round(seconds * 1000));
      IoReport next = report(mount);
      print("\n" + next.text(last));
      last = next;
    }
    return ExitCode.OK;
  }

  private static IoReport report(Mount mount) throws IOException {
    return mount.ioReport().orElseThrow(Mount::olderServer);
  }
}
