package org.nraid.array.volume;

import static java.util.stream.Collectors.groupingBy;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicBoolean;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.RowReader;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.disk.api.ReadTimeout;
import org.nraid.layout.BlockMap;
import org.nraid.layout.BlockPlace;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.Regions;
import org.nraid.stripe.StripeIo;

/**
 * Reads whole blocks of the volume. The first try takes no lock: a block that matches its checksum
 * is right, whatever a commit does meanwhile. Only what fails is read again, with commits held off,
 * and rebuilt from its row if need be. So is all that was read while a reshape moved chunks.
 *
 * <p>A disk that takes a second is passed over like a lost one. Where that leaves too few, as when
 * all spin up, the read is tried again with twice the patience.
 */
public final class VolumeReader {

  /** Bounds the memory of one reconstruction. */
  private static final int MAX_SPAN_BLOCKS = 256;

  private static final long FIRST_PATIENCE_NANOS = 1_000_000_000;

  /** Blocks of one chunk. */
  private record Piece(
      long firstBlock, BlockPlace place, Device member, Bytes into, AtomicBoolean done) {
    void tryRead() {
      Store store = member.readable();
      done.set(store != null && store.reader().tryRead(place.row(), into));
    }

    /** Hands a stripe the rows that it would otherwise read from this piece's disk again. */
    void offerTo(StripeIo io, Stripe stripe, long row, int rowCount) {
      long first = row - place.row();
      int column = stripe.columnOf(place.slot());
      if (done.get() && first >= 0 && first + rowCount <= into.blockCount() && column >= 0) {
        io.offer(column, into.blocks((int) first, rowCount));
      }
    }
  }

  /** The blocks of one read that the cache lacks, by their places. */
  private final class Request {
    final long firstBlock;
    final Bytes into;
    final BitSet cached;
    final long appliedCount = core.committer().appliedCount();
    final List<Piece> pieces = new ArrayList<>(4);
    long moveCount;

    Request(long firstBlock, Bytes into, BitSet cached) {
      this.firstBlock = firstBlock;
      this.into = into;
      this.cached = cached;
    }

    void locate() {
      moveCount = core.committer().moveCount();
      SlotTable slotTable = core.slotTable();
      int blockCount = into.blockCount();
      pieces.clear();
      for (int index = cached.nextClearBit(0); index < blockCount; ) {
        long block = firstBlock + index;
        int stop = cached.nextSetBit(index);
        int count =
            Math.min((stop < 0 ? blockCount : stop) - index, slotTable.map().leftInChunk(block));
        BlockPlace place = slotTable.map().locate(block);
        count = Regions.rowsInSegment(place.row(), count);
        Bytes part = into.blocks(index, count);
        Device member = slotTable.members().get(place.slot());
        pieces.add(new Piece(block, place, member, part, new AtomicBoolean()));
        index = cached.nextClearBit(index + count);
      }
    }

    boolean hasMoved() {
      return moveCount % 2 != 0 || moveCount != core.committer().moveCount();
    }
  }

  private final Core core;
  private final WriteCache cache;

  private final Deque<Arena> arenas = new ConcurrentLinkedDeque<>();

  public VolumeReader(Core core, WriteCache cache) {
    this.core = core;
    this.cache = cache;
  }

  void read(long firstBlock, Bytes into) throws IOException {
    // The cache comes first: a block leaves it only after the disks have it.
    read(new Request(firstBlock, into, cache.copyOut(firstBlock, into)));
  }

  /** Reads what the disks hold, whatever waits in the cache. */
  public void readCommitted(long firstBlock, Bytes into) throws IOException {
    read(new Request(firstBlock, into, new BitSet(0)));
  }

  private void read(Request request) throws IOException {
    request.locate();
    long before = ReadTimeout.set(FIRST_PATIENCE_NANOS);
    try {
      tryRead(request.pieces);
      while ((!request.pieces.stream().allMatch(piece -> piece.done.get()) || request.hasMoved())
          && !readCarefully(request)) {
        ReadTimeout.set(2 * ReadTimeout.nanos());
      }
    } finally {
      ReadTimeout.set(before);
    }
    core.unreadableBlocks()
        .forget(request.firstBlock, request.firstBlock + request.into.blockCount());
  }

  private void tryRead(List<Piece> pieces) {
    Map<Integer, List<Piece>> bySlot =
        pieces.stream().collect(groupingBy(piece -> piece.place.slot()));
    core.executor().each(List.copyOf(bySlot.values()), some -> some.forEach(Piece::tryRead));
  }

  /** False if it must be tried again, with more patience. */
  private boolean readCarefully(Request request) throws IOException {
    Arena idle = arenas.pollFirst();
    Arena arena = idle != null ? idle : new Arena(core.platform().slabBytes() / 4);
    try {
      return core.locks().look(() -> readRest(request, arena));
    } finally {
      arenas.addFirst(arena);
    }
  }

  private boolean readRest(Request request, Arena arena) throws IOException {
    RowReader rows = core.transactions().reader(arena);
    if (request.hasMoved()) {
      request.locate();
    }
    List<Piece> pieces = request.pieces;
    // Taken under the lock: parities may already include a column that an older layout lacks.
    BlockMap map = core.map();
    long firstLost = Long.MAX_VALUE;
    // Blocks from before a commit would not agree with the parities after it.
    boolean unchanged = core.committer().appliedCount() == request.appliedCount;

    for (int index = 0; index < pieces.size(); index++) {
      Piece piece = pieces.get(index);
      if (!piece.done.get()) {
        BlockPlace place = map.locate(piece.firstBlock);

        int reach = unchanged ? place.stripe().dataCount() : 0;
        List<Piece> near =
            pieces.subList(Math.max(0, index - reach), Math.min(pieces.size(), index + reach));
        firstLost = Math.min(firstLost, readPiece(rows, arena, place, piece, near));
      }
    }

    if (firstLost != Long.MAX_VALUE && !rows.hasMetSlowDisk()) {
      throw new UnavailableException(
          "the block at byte " + firstLost * BLOCK_BYTES + " is lost with too much of its stripe");
    }
    return firstLost == Long.MAX_VALUE;
  }

  /** Returns the first block that cannot be had, or the largest long. */
  private long readPiece(
      RowReader rows, Arena arena, BlockPlace place, Piece piece, List<Piece> near) {
    long firstLost = Long.MAX_VALUE;
    int spanBytes = MAX_SPAN_BLOCKS / place.stripe().columnCount() * BLOCK_BYTES;
    for (int done = 0; done < piece.into.length(); done += spanBytes) {
      arena.reset();
      Bytes part = piece.into.slice(done, Math.min(spanBytes, piece.into.length() - done));
      long block = piece.firstBlock + done / BLOCK_BYTES;
      firstLost =
          Math.min(
              firstLost,
              readSpan(rows, place, block, place.row() + done / BLOCK_BYTES, part, near));
    }
    piece.done.set(firstLost == Long.MAX_VALUE);
    return firstLost;
  }

  private long readSpan(
      RowReader rows, BlockPlace place, long firstBlock, long row, Bytes into, List<Piece> near) {
    int rowCount = into.blockCount();

    StripeIo io = new StripeIo(rows, place.stripe(), row, rowCount);
    for (Piece piece : near) {
      piece.offerTo(io, place.stripe(), row, rowCount);
    }
    Bytes blocks = io.read(place.column());
    if (blocks != null) {
      into.copyFrom(blocks);
      return Long.MAX_VALUE;
    }
    if (rowCount == 1) {
      if (!rows.hasMetSlowDisk()) {
        core.unreadableBlocks().add(firstBlock);
      }
      return firstBlock;
    }
    long firstLost = Long.MAX_VALUE;
    for (int index = 0; index < rowCount; index++) {
      Bytes block = into.block(index);
      firstLost =
          Math.min(firstLost, readSpan(rows, place, firstBlock + index, row + index, block, near));
    }
    return firstLost;
  }
}
