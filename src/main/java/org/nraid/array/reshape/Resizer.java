package org.nraid.array.reshape;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.nraid.array.api.ContentEnd;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.membership.Expansion;
import org.nraid.array.state.Device;
import org.nraid.array.volume.VolumeReader;
import org.nraid.array.volume.WriteBack;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.BlockMap;
import org.nraid.memory.Bytes;
import org.nraid.store.Change;
import org.nraid.store.Enlargement;
import org.nraid.store.format.Feature;
import org.nraid.threads.IoAction;

/** Shrinks the volume, and takes room into use. It needs the admission lock and the commit lock. */
public record Resizer(Core core, WriteBack writeBack, VolumeReader reader, Expansion expansion) {

  /** Only hides the end. It also needs the writing lock. */
  public String shrink(long sizeBytes, boolean force) throws IOException {
    core.committer().require(Feature.RESHAPE, "a shrink");
    core.committer().begin();
    BlockMap map = core.map();
    long blockCount = sizeBytes / BLOCK_BYTES;
    if (blockCount < 1 || blockCount > map.blockCount()) {
      throw new RefusedException(
          "the volume has %d bytes; shrink takes a size from %d to that"
              .formatted(map.blockCount() * BLOCK_BYTES, BLOCK_BYTES));
    }
    if (core.reshape().isUnderWay()) {
      throw new RefusedException("a reshape is under way; wait for it, or cancel it");
    }
    if (blockCount == map.blockCount()) {
      return "the volume already has " + blockCount * BLOCK_BYTES + " bytes";
    }
    writeBack.drain();
    if (!writeBack.isEmpty() || writeBack.isLogOpen()) {
      throw new RefusedException("some writes cannot be stored yet; see the status");
    }
    if (!force) {
      for (ContentEnd end : ContentEnd.in(this::read, map.blockCount() * BLOCK_BYTES)) {
        end.requireWithin(0, blockCount * BLOCK_BYTES);
      }
    }
    core.resize(new BlockMap(map.layout(), map.chunkRows(), blockCount), core.reshape());
    core.committer().confirm();
    return "the volume has %s bytes; until a reshape, grow undoes that"
        .formatted(blockCount * BLOCK_BYTES);
  }

  private void read(long offset, Bytes into) throws IOException {
    long length = Math.min(into.length(), core.map().blockCount() * BLOCK_BYTES - offset);
    try {
      reader.readCommitted(offset / BLOCK_BYTES, into.slice(0, (int) length));
    } catch (UnavailableException e) {
      throw ContentEnd.unreadable("the volume");
    }
  }

  /** A new parity that this calls for is left to the rebuild. */
  public String grow() throws IOException {
    core.committer().begin();
    if (core.reshape().isUnderWay()) {
      throw new RefusedException(
          "a reshape is under way, and takes the disks' space into use; wait for it");
    }
    if (core.reshape().goal() != null && core.layout().isRegular()) {
      // It has stopped at its last step, which clears what lies past the volume's end.
      throw stopped();
    }
    long before = core.map().blockCount();
    core.members().forEach(Device::remeasure);
    boolean hasRoom =
        core.members().stream().anyMatch(each -> core.slotTable().unusedBytes(each.slot()) > 0);
    if (hasRoom) {
      useRoom();
    }
    if (core.map().hiddenBlockCount() > 0) {
      core.resize(new BlockMap(core.layout(), core.map().chunkRows()), core.reshape());
    }
    long gained = (core.map().blockCount() - before) * BLOCK_BYTES;
    if (gained == 0 && !core.layout().isRegular()) {
      throw stopped();
    }
    return gained > 0 || hasRoom
        ? "the volume gains " + gained + " bytes"
        : "no disk has space to take into use";
  }

  private static RefusedException stopped() {
    return new RefusedException(
        "a reshape has stopped; the status names the command that finishes it, and so takes all space into use");
  }

  private void useRoom() throws IOException {
    if (!expansion.isSettled()) {
      throw new RefusedException(
          "the array grows only while all disks are active and none is being replaced; run rebuild and wait first");
    }
    if (core.members().stream().anyMatch(member -> member.largestBytes() > member.sizeBytes())) {
      core.committer().require(Feature.RESHAPE, "a disk that was enlarged in place");
    }
    enlarge(core.members());
    expansion.useAllRoom();
  }

  /** Gives the disks whose images have grown their new sizes. Their room is held back. */
  void enlarge(List<Device> members) throws IOException {
    for (Device member : members) {
      Device.Link link = member.link();
      if (link != null && member.largestBytes() > member.sizeBytes()) {
        if (core.header().preallocated()) {
          core.locks()
              .unlocked(
                  () -> {
                    link.disk().preallocate();
                    return true;
                  });
        }
        enlarge(member, link);
      }
    }
  }

  private void enlarge(Device member, Device.Link link) throws IOException {
    long oldBytes = member.sizeBytes();
    Transaction transaction = core.transactions().forUpkeep();
    transaction.edit(member, Change::renewLastLeaf);
    transaction.commit();
    core.committer().begin();
    write(
        member, () -> member.enlarge(link, core.platform().budget(core.deviceSet().all().size())));
    core.committer().recordGrowth();
    core.committer().confirm();
    if (member.isLinked() && member.sizeBytes() > oldBytes) {
      write(member, () -> Enlargement.clearFarHeaders(link.disk(), oldBytes));
    }
  }

  /** As in a commit, a disk that fails is dropped. */
  private void write(Device member, IoAction write) throws IOException {
    if (!core.writeAside(member, store -> write.run())) {
      throw new RefusedException(member + " was lost meanwhile; run rebuild first");
    }
  }
}
