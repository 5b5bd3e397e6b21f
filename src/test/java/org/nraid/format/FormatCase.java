package org.nraid.format;

import java.nio.file.Path;
import org.nraid.mount.MountCase;
import org.nraid.mount.Shell;

/** A test whose scripts run rescue on the system's Python, with its standard library alone. */
abstract class FormatCase extends MountCase {
  private static final String RESCUE =
      "rescue() { /usr/bin/python3 -I -S \"$(type -P rescue)\" \"$@\"; }\n";

  final Path disks = sandbox.folder().resolve("disks");

  @Override
  protected Shell.Result attempt(String script) {
    return super.attempt(RESCUE + script);
  }
}
