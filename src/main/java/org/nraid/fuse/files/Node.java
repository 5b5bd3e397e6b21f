package org.nraid.fuse.files;

import java.nio.file.Path;

/** The files of a mount. */
public enum Node {
  VOLUME("volume", 2, 0600),
  CONTROL("control", 3, 0600),
  STATUS("status", 4, 0444),
  STATUS_JSON("status.json", 5, 0444),
  /** Apart from the status, which holds still while the array is idle. It is not listed. */
  IOSTAT_JSON("iostat.json", 6, 0444);

  private final String fileName;
  private final long inodeNumber;
  private final int mode;

  Node(String fileName, long inodeNumber, int mode) {
    this.fileName = fileName;
    this.inodeNumber = inodeNumber;
    this.mode = mode;
  }

  /** The file at a path that starts at the mount's root. */
  public static Node at(String path) throws Errno.Answer {
    for (Node node : values()) {
      if (path.equals("/" + node.fileName) || path.startsWith("/" + node.fileName + "/")) {
        return node;
      }
    }
    throw new Errno.Answer(Errno.ENOENT);
  }

  public String fileName() {
    return fileName;
  }

  /** Another name for the file, which no user can spell: the kernel would cut it at the slash. */
  public String alias(long number) {
    return fileName + "/" + number;
  }

  /** The same under every alias. The root has 1. */
  public long inodeNumber() {
    return inodeNumber;
  }

  public int mode() {
    return mode;
  }

  public Path in(Path mountpoint) {
    return mountpoint.resolve(fileName);
  }
}
