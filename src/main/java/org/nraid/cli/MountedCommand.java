package org.nraid.cli;

import java.io.IOException;
import java.nio.file.Path;
import org.nraid.fuse.client.Mount;
import picocli.CommandLine.Parameters;

/** A command whose first argument names a mounted array. */
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
abstract class MountedCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "MOUNTPOINT", description = "Where the array is mounted.")
  private Path point;

  final Mount mount() throws IOException {
    return Mount.at(point);
  }
}
