package org.nraid.fuse;

import java.nio.file.Path;

/** The files of a mount. */
enum Node {
  VOLUME("volume", 0600),
  CONTROL("control", 0600),
  STATUS("status", 0444),
  STATUS_JSON("status.json", 0444);

  private final String fileName;
  private final int mode;

  Node(String fileName, int mode) {
    this.fileName = fileName;
    this.mode = mode;
  }

  /** The file at a path that starts at the mount's root. */
  static Node at(String path) throws Errno.Answer {
    for (Node node : values()) {
      if (path.equals("/" + node.fileName)) {
        return node;
      }
    }
    throw new Errno.Answer(Errno.ENOENT);
  }

  String fileName() {
    return fileName;
  }

  int mode() {
    return mode;
  }

  Path in(Path mountpoint) {
    return mountpoint.resolve(fileName);
  }
}
