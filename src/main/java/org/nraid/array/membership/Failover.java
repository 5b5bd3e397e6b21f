package org.nraid.array.membership;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import org.nraid.array.commit.Committer;
import org.nraid.array.log.LogHandover;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.HeaderFrame;
import org.nraid.store.header.RebuildRange;

/**
 * The changes of disks that need no command: a replacement takes over, a spare steps in, and a
 * larger disk adds its room. It needs the commit lock, and an array that has not failed.
 */
public final class Failover {
  private final DeviceSet deviceSet;
  private final Committer committer;
  private final DiskAdmission admission;
  private final Expansion expansion;
  private final LogHandover handover;
  private final EventLog events;
  private final ArrayLocks locks;

  public Failover(
      DeviceSet deviceSet,
      Committer committer,
      DiskAdmission admission,
      Expansion expansion,
      LogHandover handover,
      EventLog events,
      ArrayLocks locks) {
    this.deviceSet = deviceSet;
    this.committer = committer;
    this.admission = admission;
    this.expansion = expansion;
    this.handover = handover;
    this.events = events;
    this.locks = locks;
  }

  public void advance() throws IOException {
    locks.requireCommitLock();
    if (locks.isAdmittingElsewhere()) {
      // A command that has let go of the commit lock relies on the disks keeping their places.
      return;
    }
    for (Device replacement : deviceSet.withRole(DiskEntry.Role.REPLACEMENT)) {
      if (replacement.readable() == null) {
        dismiss(replacement);
      } else if (!replacement.rebuildRange().isOpen()
          || !deviceSet.member(replacement.slot()).isLinked()) {
        promote(replacement);
      }
    }
    for (Device member : deviceSet.members()) {
      if (!member.isLinked() && !deviceSet.reshape().isLeaving(member.slot())) {
        callSpare(member);
      }
    }
    expansion.useSpareRoom();
  }

  /** Stops rebuilding a disk. A member keeps its place, for a later rebuild to go on from. */
  public void halt(Device target) {
    if (target.role() == DiskEntry.Role.REPLACEMENT) {
      dismiss(target);
    } else {
      target.haltRebuild(true);
    }
  }

  private void dismiss(Device replacement) {
    deviceSet.exchange(replacement, null);
    replacement.close();
  }

  private void promote(Device replacement) throws IOException {
    committer.begin();
    handOverLog(replacement);
    Device old = deviceSet.member(replacement.slot());
    if (!replacement.isLinked()) {
      return;
    }
    deviceSet.succeed(old, replacement);
    try {
      committer.record();
      retire(old);
    } finally {
      committer.release(old);
    }
    events.note(replacement + " has replaced " + old.path());
  }

  /** A failure ends the replace, and the old disk keeps its slot. */
  private void handOverLog(Device replacement) throws IOException {
    try {
      handover.prepare(replacement);
    } catch (IOException e) {
      events.warn(replacement + " is given up: " + e.getMessage());
      dismiss(replacement);
      throw e;
    }
  }

  /** Gives an image a header that leaves it out, so that it cannot pass for a member even alone. */
  private void retire(Device old) {
    Device.Link link = old.link();
    try {
      if (link != null) {
        HeaderFrame frame = new HeaderFrame();
        frame.encode(committer.last());
        link.headers().write(frame, false);
      }
    } catch (IOException e) {
      events.warn("cannot mark " + old.path() + " as retired: " + e.getMessage());
    }
  }

  private void callSpare(Device lost) throws IOException {

    long rows = deviceSet.map().usedRows(lost.slot());
    List<Device> fitting =
        deviceSet.withRole(DiskEntry.Role.SPARE).stream()
            .filter(spare -> spare.isLinked() && spare.rowCount() >= rows)
            .sorted(Comparator.comparingLong(spare -> spare.rowCount()))
            .toList();
    for (Device spare : fitting) {
      committer.begin();
      try {
        admission.markLost(spare, RebuildRange.of(0, rows));
      } catch (NoSpaceException e) {
        events.warn(spare + " cannot step in yet: " + e.getMessage());
        return;
      } catch (IOException e) {
        deviceSet.dropAfterWriteError(spare, e);
        continue;
      }
      deviceSet.succeed(lost, spare);
      lost.close();
      committer.welcome(spare.seenSeq());
      events.note("a hot spare has become " + spare);
      return;
    }
  }
}
