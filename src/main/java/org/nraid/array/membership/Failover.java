package org.nraid.array.membership;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import org.nraid.array.commit.Core;
import org.nraid.array.log.LogHandover;
import org.nraid.array.state.Device;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.HeaderFrame;
import org.nraid.store.header.RebuildRange;

/**
 * The changes of disks that need no command: a replacement takes over, a spare steps in, and a
 * larger disk adds its room. It needs the commit lock, and an array that has not failed.
 */
public record Failover(
    Core core, DiskAdmission admission, Expansion expansion, LogHandover handover) {

  public void advance() throws IOException {
    core.locks().requireCommitLock();
    if (core.locks().isAdmittingElsewhere()) {
      // A command that has let go of the commit lock relies on the disks keeping their places.
      return;
    }
    for (Device replacement : core.deviceSet().replacements()) {
      if (replacement.readable() == null) {
        dismiss(replacement);
      } else if (!replacement.rebuildRange().isOpen()
          || !core.member(replacement.slot()).isLinked()) {
        promote(replacement);
      }
    }
    for (Device member : core.members()) {
      if (!member.isLinked() && !core.reshape().isLeaving(member.slot())) {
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
    core.deviceSet().exchange(replacement, null);
    replacement.close();
  }

  private void promote(Device replacement) throws IOException {
    core.committer().begin();
    handOverLog(replacement);
    Device old = core.member(replacement.slot());
    if (!replacement.isLinked()) {
      return;
    }
    core.deviceSet().succeed(old, replacement);
    try {
      core.committer().record();
      retire(old);
    } finally {
      core.committer().release(old);
    }
    core.events().note(replacement + " has replaced " + old.path());
  }

  /** A failure ends the replace, and the old disk keeps its slot. */
  private void handOverLog(Device replacement) throws IOException {
    try {
      handover.prepare(replacement);
    } catch (IOException e) {
      core.events().warn(replacement + " is given up: " + e.getMessage());
      dismiss(replacement);
      throw e;
    }
  }

  /** Gives an image a header that leaves it out, so that it cannot pass for a member even alone. */
  private void retire(Device old) {
    Device.Link link = old.link();
    try {
      if (link != null) {

        link.headers().write(HeaderFrame.of(core.header()), false);
      }
    } catch (IOException e) {
      core.events().warn("cannot mark " + old.path() + " as retired: " + e.getMessage());
    }
  }

  private void callSpare(Device lost) throws IOException {

    long rows = core.map().usedRows(lost.slot());
    List<Device> fitting =
        core.deviceSet().spares().stream()
            .filter(spare -> spare.isLinked() && spare.rowCount() >= rows)
            .sorted(Comparator.comparingLong(Device::rowCount))
            .toList();
    for (Device spare : fitting) {
      core.committer().begin();
      try {
        admission.markLost(spare, RebuildRange.of(0, rows));
      } catch (NoSpaceException e) {
        core.events().warn(spare + " cannot step in yet: " + e.getMessage());
        return;
      } catch (IOException e) {
        core.deviceSet().dropAfterWriteError(spare, e);
        continue;
      }
      core.deviceSet().succeed(lost, spare);
      lost.close();
      core.committer().welcome(spare.seenSeq());
      core.events().note("a hot spare has become " + spare);
      return;
    }
  }
}
