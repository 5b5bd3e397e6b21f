package org.nraid.array.reshape;

import static org.nraid.store.Format.BLOCK_BYTES;

import java.io.IOException;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.repair.UnreadableRanges;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.volume.VolumeReader;
import org.nraid.invariant.Invariant;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Move;
import org.nraid.memory.Bytes;

/**
 * The chunks that are on their way. It reads more at once while it meets data, and less after
 * holes.
 */
final class ChunkBuffer {
  private static final int MAX_GROUPS = 32768;
  private static final int GROWTH = 24;

  private final DeviceSet deviceSet;
  private final VolumeReader reader;

  private Bytes memory = Bytes.allocate(0);

  /** For a group that is larger than what was lent. */
  private Bytes own = Bytes.allocate(0);

  private int usedBytes;
  private int windowGroups = 1;

  ChunkBuffer(DeviceSet deviceSet, VolumeReader reader) {
    this.deviceSet = deviceSet;
    this.reader = reader;
  }

  /** Works in this memory from now on. */
  void use(Bytes lent) {
    memory = lent;
  }

  void reset() {
    usedBytes = 0;
  }

  /** How many groups of so many lanes are worth reading at once; 0 if it must be reset first. */
  int groupsToRead(int laneCount) {
    int groupBytes = laneCount * chunkBytes();
    if (usedBytes == 0 && memory.length() < groupBytes) {
      own = own.length() < groupBytes ? Bytes.allocate(groupBytes) : own;
      memory = own;
    }
    return Math.min(windowGroups, (memory.length() - usedBytes) / groupBytes);
  }

  private int chunkBytes() {
    return deviceSet.map().chunkRows() * BLOCK_BYTES;
  }

  /** A move's groups, one after another. Lanes that get no chunk hold zeros. */
  Bytes read(Move move) throws IOException {
    int groupBytes = move.striping().laneCount() * chunkBytes();
    Bytes all = memory.slice(usedBytes, (int) move.groupCount() * groupBytes);
    usedBytes += all.length();
    int offset = 0;
    for (ChunkRun run : move.runs()) {
      int start = (int) (run.position() - move.firstGroup() * run.laneCount()) * chunkBytes();
      Invariant.check(start >= offset, "a move's runs are in the order of its lanes");
      long firstBlock = run.firstChunk() * deviceSet.map().chunkRows();
      int length =
          (int)
              Math.min(
                  run.chunkCount() * chunkBytes(),
                  (deviceSet.map().blockCount() - firstBlock) * BLOCK_BYTES);
      all.slice(offset, start - offset).clear();
      read(firstBlock, all.slice(start, length));
      offset = start + length;
    }

    all.slice(offset, all.length() - offset).clear();
    boolean endsInData =
        !all.slice(move.isBackward() ? 0 : all.length() - groupBytes, groupBytes).isZero();
    windowGroups = endsInData ? Math.min(MAX_GROUPS, windowGroups * GROWTH) : 1;
    return all;
  }

  /**
   * A block that cannot be read must give EIO in its new place too, which would cost its new row
   * the parity.
   */
  private void read(long firstBlock, Bytes into) throws IOException {
    try {
      reader.readCommitted(firstBlock, into);
    } catch (UnavailableException e) {
      throw new UnavailableException(
          e.getMessage()
              + "; "
              + UnreadableRanges.cure(deviceSet)
              + ", and give the command again");
    }
  }
}
