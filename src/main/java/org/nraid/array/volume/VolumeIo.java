package org.nraid.array.volume;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.Objects;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.state.SlotTable;
import org.nraid.layout.BlockMap;
import org.nraid.layout.BlockPlace;
import org.nraid.memory.Bytes;
import org.nraid.threads.IoAction;

/** The volume as bytes at any offset. */
public final class VolumeIo {

  private final Core core;
  private final WriteCache cache;
  private final VolumeReader reader;
  private final WriteBack writeBack;
  private final ReadRepair readRepair;

  /** Runs whenever the cache has enough for a commit. */
  private final Runnable onRipe;

  public VolumeIo(
      Core core,
      WriteCache cache,
      VolumeReader reader,
      WriteBack writeBack,
      ReadRepair readRepair,
      Runnable onRipe) {
    this.core = core;
    this.cache = cache;
    this.reader = reader;
    this.writeBack = writeBack;
    this.readRepair = readRepair;
    this.onRipe = onRipe;
  }

  private final Bytes partial = Bytes.allocate(BLOCK_BYTES);
  private final Bytes zeros = Bytes.allocate(BLOCK_BYTES);
  private final ThreadLocal<Bytes> edge =
      ThreadLocal.withInitial(() -> Bytes.allocate(BLOCK_BYTES));

  private volatile boolean used;

  public long sizeBytes() {
    return core.map().blockCount() * BLOCK_BYTES;
  }

  /** Whether it was read or written since the last call. */
  public boolean takeUsed() {
    boolean was = used;
    used = false;
    return was;
  }

  public void read(long offset, Bytes into) throws IOException {
    admit(offset, into.length());

    for (int done = 0; done < into.length(); ) {
      long block = (offset + done) / BLOCK_BYTES;
      int within = (int) ((offset + done) % BLOCK_BYTES);
      int length = stepBytes(within, into.length() - done);
      if (length % BLOCK_BYTES == 0) {
        reader.read(block, into.slice(done, length));
      } else {
        reader.read(block, edge.get());
        into.slice(done, length).copyFrom(edge.get().slice(within, length));
      }
      done += length;
    }
    readRepair.healAfterRead();
  }

  public void write(long offset, Bytes from) throws IOException {
    admit(offset, from.length());
    change(offset, from.length(), () -> writeLocked(offset, from));
    if (writeBack.isRipe()) {
      onRipe.run();
    }
  }

  private void change(long offset, long length, IoAction work) throws IOException {
    core.locks()
        .writing(
            () -> {
              if (offset + length > sizeBytes()) {
                throw new UnavailableException("the volume was shrunk meanwhile");
              }
              work.run();
            });
  }

  private void writeLocked(long offset, Bytes from) throws IOException {
    core.committer().requireCommittable();
    for (int done = 0; done < from.length(); ) {
      long block = (offset + done) / BLOCK_BYTES;
      int within = (int) ((offset + done) % BLOCK_BYTES);
      int length = stepBytes(within, from.length() - done);
      if (length % BLOCK_BYTES == 0) {
        put(block, from.slice(done, length));
      } else {
        reader.read(block, partial);
        partial.slice(within, length).copyFrom(from.slice(done, length));
        put(block, partial);
      }
      done += length;
    }
  }

  /** The next part of a request: a piece of one block, or whole blocks. */
  private static int stepBytes(int within, int remaining) {
    return within > 0 || remaining < BLOCK_BYTES
        ? Math.min(remaining, BLOCK_BYTES - within)
        : remaining - remaining % BLOCK_BYTES;
  }

  private void admit(long offset, long length) throws IOException {
    core.lifecycle().requireOpen();
    if (core.deviceSet().isLogInDoubt()) {
      throw new UnavailableException(
          "flushed writes may lie in a lost part of the intent log; put disks back and run rebuild,"
              + " or run accept-loss");
    }
    Objects.checkFromIndexSize(offset, length, sizeBytes());
    used = true;
  }

  private void put(long firstBlock, Bytes blocks) throws IOException {
    int blockCount = blocks.blockCount();
    if (core.deviceSet().isLossAccepted()) {
      requireHomes(firstBlock, blockCount);
    }
    int laneCount = core.map().extentOf(firstBlock).run().laneCount();
    for (int done = cache.put(firstBlock, blocks, laneCount); done < blockCount; ) {
      writeBack.makeRoom();
      onRipe.run();
      int rest = (blockCount - done) * BLOCK_BYTES;
      done += cache.put(firstBlock + done, blocks.slice(done * BLOCK_BYTES, rest), laneCount);
    }
  }

  /** With too many disks gone, parity cannot stand in for a block whose own disk is one of them. */
  private void requireHomes(long firstBlock, int blockCount) throws UnavailableException {
    SlotTable slotTable = core.slotTable();
    BlockMap map = slotTable.map();
    for (long block = firstBlock;
        block < firstBlock + blockCount;
        block += map.leftInChunk(block)) {
      BlockPlace place = map.locate(block);
      if (!slotTable.members().get(place.slot()).isLinked() && slotTable.margin(place.band()) < 0) {
        throw new UnavailableException(
            "the write belongs on disk " + place.slot() + ", which is lost; run rebuild first");
      }
    }
  }

  public void discard(long offset, long length) throws IOException {
    admit(offset, length);
    long firstBlock = (offset + BLOCK_BYTES - 1) / BLOCK_BYTES;
    long endBlock = (offset + length) / BLOCK_BYTES;
    int head = (int) Math.min(length, firstBlock * BLOCK_BYTES - offset);
    int tail = (int) ((length - head) % BLOCK_BYTES);
    change(
        offset,
        length,
        () -> {
          // The blocks come first: on a full host, they make the room that the two ends need.
          if (firstBlock < endBlock) {
            core.locks().runLocked(() -> Discard.run(core, cache, firstBlock, endBlock));
          }
          writeLocked(offset, zeros.slice(0, head));
          writeLocked(offset + length - tail, zeros.slice(0, tail));
        });
  }
}
