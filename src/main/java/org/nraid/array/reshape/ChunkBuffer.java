package org.nraid.array.reshape;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.repair.UnreadableRanges;
import org.nraid.array.volume.VolumeReader;
import org.nraid.invariant.Invariant;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Move;
import org.nraid.memory.Bytes;

/** The chunks that are being moved. It reads more at once after data, and less after holes. */
final class ChunkBuffer {
  private static final int MAX_STRIPES = 32768;
  private static final int GROWTH = 24;

  private final Core core;
  private final VolumeReader reader;

  private Bytes memory = Bytes.allocate(0);

  /** For a stripe that is larger than what was lent. */
  private Bytes own = Bytes.allocate(0);

  private int usedBytes;
  private int windowStripes = 1;

  ChunkBuffer(Core core, VolumeReader reader) {
    this.core = core;
    this.reader = reader;
  }

  /** Works in this memory from now on. */
  void use(Bytes lent) {
    memory = lent;
  }

  void reset() {
    usedBytes = 0;
  }

  /** How many stripes of so many lanes are worth reading at once; 0 if it must be reset first. */
  int stripesToRead(int laneCount) {
    int stripeBytes = laneCount * chunkBytes();
    if (usedBytes == 0 && memory.length() < stripeBytes) {
      own = own.length() < stripeBytes ? Bytes.allocate(stripeBytes) : own;
      memory = own;
    }
    return Math.min(windowStripes, (memory.length() - usedBytes) / stripeBytes);
  }

  private int chunkBytes() {
    return core.map().chunkRows() * BLOCK_BYTES;
  }

  /** A move's stripes, one after another. Lanes that get no chunk hold zeros. */
  Bytes read(Move move) throws IOException {
    int stripeBytes = move.striping().laneCount() * chunkBytes();
    Bytes all = memory.slice(usedBytes, (int) move.stripeCount() * stripeBytes);
    usedBytes += all.length();
    int offset = 0;
    for (ChunkRun run : move.runs()) {
      int start = (int) (run.position() - move.firstStripe() * run.laneCount()) * chunkBytes();
      Invariant.check(start >= offset, "a move's runs are in the order of its lanes");
      long firstBlock = run.firstChunk() * core.map().chunkRows();
      long leftBytes = (core.map().blockCount() - firstBlock) * BLOCK_BYTES;
      int length = (int) Math.min(run.chunkCount() * chunkBytes(), leftBytes);
      all.slice(offset, start - offset).clear();
      read(firstBlock, all.slice(start, length));
      offset = start + length;
    }

    all.slice(offset, all.length() - offset).clear();
    boolean endsInData =
        !all.slice(move.isBackward() ? 0 : all.length() - stripeBytes, stripeBytes).isZero();
    windowStripes = endsInData ? Math.min(MAX_STRIPES, windowStripes * GROWTH) : 1;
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
          "%s; %s, and give the command again"
              .formatted(e.getMessage(), UnreadableRanges.cure(core.deviceSet())));
    }
  }
}
