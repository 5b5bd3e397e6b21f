package org.nraid.disk.api;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Where disks are found and made: the operating system, or a simulation of it. */
public interface Host {
  /** How a disk is opened. */
  enum Access {
    /** To look at, even while someone else uses it. */
    INSPECT,
    /** Locked, and never written. */
    READ,
    /** Locked. */
    WRITE
  }

  boolean exists(Path path);

  boolean isFolder(Path path);

  /** The files and block devices in a folder, by name. */
  List<Path> filesIn(Path folder) throws IOException;

  /** The machine's block devices, among which a disk may have returned under a new name. */
  List<Path> blockDevices() throws IOException;

  /** Whether two paths show the same bytes, as a file and a loop device on it do. */
  default boolean isSameStorage(Path one, Path other) {
    return false;
  }

  /**
   * Opens a file or block device.
   *
   * @throws BusyException if it is locked, by this process or another, or is in use under another
   *     name
   * @throws RefusedException if it is to be written, and is write-protected
   */
  Disk open(Path path, Access access) throws IOException;

  /** Makes a new sparse file, and its folder, durably. It is opened for writing. */
  Disk create(Path path, long sizeBytes) throws IOException;

  /** Takes back {@link #create}: closes the disk, and removes it and the folders made for it. */
  void remove(Disk disk);
}
