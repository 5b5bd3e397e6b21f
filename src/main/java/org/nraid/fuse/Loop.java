package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.nraid.disk.linux.KernelFiles;

/**
 * A loop device on a volume, from sysfs alone: asking the driver would wait for every other loop
 * device's file.
 *
 * @param folder its folder there
 */
record Loop(Path folder) {
  static List<Loop> on(Mount mount) throws IOException {
    List<String> names =
        Mount.all().stream()
            .filter(other -> other.pid() == mount.pid())
            .map(other -> other.volume().toString())
            .toList();
    return KernelFiles.list(Path.of("/sys/block")).stream()
        .map(Loop::new)
        .filter(loop -> names.contains(loop.backingName()))
        .toList();
  }

  Path node() {
    return Path.of("/dev/" + folder.getFileName());
  }

  boolean isWholeAndDirect() {
    return setting("dio").equals("1")
        && setting("offset").equals("0")
        && setting("sizelimit").equals("0");
  }

  /** The kernel takes a file for deleted once a dead server has failed to look it up. */
  private String backingName() {
    return setting("backing_file").replaceFirst(" \\(deleted\\)$", "");
  }

  private String setting(String name) {
    return KernelFiles.read(folder.resolve("loop").resolve(name)).stripTrailing();
  }
}
