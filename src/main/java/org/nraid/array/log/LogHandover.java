package org.nraid.array.log;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.nraid.array.commit.Core;
import org.nraid.array.state.Device;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.Band;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.LogState;

/**
 * Gives a disk that joins its share of a log that cannot be closed, as on a full host. Without
 * that, replacing one disk after another would leave flushed rounds with no copy.
 *
 * <p>Invariants: a share is flushed before any header counts the disk as having the log. No round
 * is appended meanwhile or afterwards, since the log is unavailable once its disks change. It needs
 * the commit lock.
 */
public record LogHandover(Core core, IntentLog log) {

  /**
   * Readies a replacement to take its slot. It may be left lacking the log, unless it would then
   * push out a disk that the log cannot do without.
   */
  public void prepare(Device replacement) throws IOException {
    Band band = LogTolerance.bandOf(core.slotTable(), replacement.slot());
    boolean lacks = log.isOpen() && band != null && !give(replacement, band);
    replacement.setLacksLog(lacks);
    if (lacks
        && replacement.isLinked()
        && LogTolerance.needs(core.slotTable(), replacement.slot())) {
      throw new IOException(
          "the intent log holds flushed writes that cannot be copied to "
              + replacement
              + "; free some space under the images, and replace the disk again");
    }
  }

  /** Serves the members that lack the log. One that cannot be served now is tried again later. */
  public void supplyMembers() {
    for (Device member : core.members()) {
      try {
        if (member.lacksLog()
            && member.isLinked()
            && log.isOpen()
            && core.committer().canCommit()) {
          supply(member);
        }
      } catch (IOException e) {
        core.events()
            .warn(member + " cannot take its share of the intent log yet: " + e.getMessage());
      }
    }
  }

  private void supply(Device member) throws IOException {
    core.committer().begin();
    Band band = LogTolerance.bandOf(core.slotTable(), member.slot());
    if (band != null && give(member, band)) {
      member.setLacksLog(false);
      core.committer().record();
    }
  }

  /** Says whether the disk now holds its share for good. */
  private boolean give(Device newcomer, Band band) throws NoSpaceException {
    Store store = newcomer.store();
    LogParts parts = log.readBack();
    if (store == null || parts == null || !store.hasRoomForLog()) {
      return false;
    }
    List<LogSpace.Spot> spots =
        new LogShare(core.slotTable(), band, newcomer.slot())
            .place(parts, newcomer, store.log().pieceBlocks(log.state()));
    return spots != null && core.writeAside(newcomer, own -> write(own, spots, parts));
  }

  private void write(Store store, List<LogSpace.Spot> spots, LogParts parts) throws IOException {
    LogState state = log.state();
    Bytes descriptor = Bytes.allocate(BLOCK_BYTES);
    for (LogSpace.Spot spot : spots) {
      store
          .log()
          .write(state, spot.piece(), spot.position(), parts.filled(spot.part()), descriptor);
    }
    store.disk().flush();
  }
}
