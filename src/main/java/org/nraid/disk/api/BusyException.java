package org.nraid.disk.api;

import java.nio.file.Path;

/** Someone else holds a disk. */
public final class BusyException extends RefusedException {
  private static final long serialVersionUID = 1;

  private final long holderPid;

  public BusyException(Path path, long holderPid) {
    this(path, "", holderPid);
  }

  /** The way, such as " through /dev/loop0", names the alias that is held. */
  public BusyException(Path path, String way, long holderPid) {
    super(
        path
            + " is in use"
            + (holderPid > 0 ? " by process " + holderPid : "")
            + way
            + "; unmount or stop what holds it first");
    this.holderPid = holderPid;
  }

  /** The process that holds the disk, or 0 if that is not known. */
  public long holderPid() {
    return holderPid;
  }
}
