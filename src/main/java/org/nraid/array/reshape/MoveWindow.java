package org.nraid.array.reshape;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.LEAF_ENTRIES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.repair.UnusedRows;
import org.nraid.array.state.Device;
import org.nraid.array.volume.Holes;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Band;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Move;
import org.nraid.layout.Striping;
import org.nraid.layout.rule.Placement;
import org.nraid.memory.Bytes;
import org.nraid.store.format.BlockKind;
import org.nraid.store.journal.JournalRoom;
import org.nraid.stripe.StripeIo;

/**
 * The moves of one commit. Chunks are read where the committed layout has them. Stripes that land
 * on holes go straight to their places, and the others through the journal, so a stripe may
 * overwrite its own chunks. Holes only have their places changed, however many there are.
 *
 * <p>Invariants: no stripe is written after it was written or cleared, and so no data moves twice.
 */
final class MoveWindow {
  private static final int MAX_PARTS = 256;

  /** A commit takes every head away from its stream, so one covers up to 256 MiB of each disk. */
  static final int MAX_ROWS = 65536;

  /** After so many rows, a commit that frees stripes is better than overwriting them. */
  private static final int ENOUGH_ROWS = 2048;

  private static final int MIN_DRAINED_ROWS = 512;

  private final Core core;
  private final Holes holes;
  private final ChunkBuffer buffer;
  private final Transaction transaction;
  private final MoveQueue queue;
  private final boolean inPlace;
  private final List<Interval> movedChunks = new ArrayList<>();

  /** The stripes that were written or cleared. */
  final List<Interval> takenStripes = new ArrayList<>();

  int workedRows;
  private int undrainedRows;

  MoveWindow(
      Core core,
      Holes holes,
      ChunkBuffer buffer,
      Transaction transaction,
      MoveQueue queue,
      boolean inPlace) {
    this.core = core;
    this.holes = holes;
    this.buffer = buffer;
    this.transaction = transaction;
    this.queue = queue;
    this.inPlace = inPlace;
  }

  /** Takes moves while the commit has room, and says whether it took any. */
  boolean fill(int maxRows) throws IOException {
    int budget = Math.min(maxRows, MAX_ROWS);
    buffer.reset();
    int partCount = 0;
    for (;
        partCount < MAX_PARTS
            && workedRows < budget
            && (partCount == 0 || !core.locks().isCommitLockWanted());
        partCount++) {
      Move move = queue.peek();
      long stripeCount =
          move == null ? 0 : take(move, Math.max(1, (budget - workedRows) / chunkRows()));
      if (stripeCount == 0) {
        break;
      }
      queue.advance(stripeCount);
    }
    return partCount > 0;
  }

  private int chunkRows() {
    return core.map().chunkRows();
  }

  /** Returns how many of a move's stripes it has dealt with. */
  private long take(Move move, int mostStripes) throws IOException {
    long count = stayingStripes(move);
    if (count > 0 || !transaction.hasRoom(0)) {
      return count;
    }
    count = holeStripes(move);
    if (count > 0) {
      clear(move.head(count));
      return count;
    }
    int readable = buffer.stripesToRead(move.striping().laneCount());
    count = Math.min(move.stripeCount(), Math.min(mostStripes, readable));
    if (count == 0 && transaction.sendAhead()) {
      buffer.reset();
      return take(move, mostStripes);
    }
    count = count == 0 ? 0 : writableStripes(move.head(count));
    if (count > 0) {
      write(move.head(count));
    } else if (!inPlace && takenStripes.isEmpty() && isInUse(move)) {
      rewrite(move);
      return 1;
    }
    return count;
  }

  /** Whether it is one stripe, which holds chunks already. */
  private boolean isInUse(Move move) {
    return move.stripeCount() == 1 && !core.map().bandsAt(rowsOf(move).first()).isEmpty();
  }

  /**
   * Writes a stripe that is in use and larger than a journal, in as many commits as it takes. Those
   * before the last leave the map as it is, so every lane that it uses keeps its content.
   */
  private void rewrite(Move move) throws IOException {
    Bytes content = buffer.read(core.layout().chunkMap().keepingAll(move));

    Band band = core.layout().bandsFrom(move.firstStripe()).get(0);
    Interval rows = rowsOf(move);
    for (long row = rows.first(); row < rows.end(); ) {
      int rowCount = transaction.spanRows(band, row, rows.end());
      transaction.makeRoom(rowCount);
      writeRows(move.striping(), row, rowCount, content);
      row += rowCount;
    }
    noteWritten(move);
  }

  /** Stripes that only lose columns keep their bytes, if the data columns among those are holes. */
  private long stayingStripes(Move move) {
    ChunkRun target = move.runs().get(0);
    ChunkRun source = queue.map().runOf(target.firstChunk());
    if (move.isBackward() || move.runs().size() > 1 || !source.staysIn(target)) {
      return 0;
    }
    long end =
        source.endChunk() >= target.endChunk()
            ? target.endStripe()
            : target.stripeOf(source.endChunk());
    List<Integer> gained = source.striping().placements().get(0).laterDataSlots();
    int keptCount = target.striping().placements().get(0).laterDataSlots().size();
    for (int slot : gained.subList(keptCount, gained.size())) {
      end =
          core.next(slot, BlockKind.NOT_HOLE, rowsOf(move).first(), end * chunkRows())
              / chunkRows();
    }
    return end - move.firstStripe();
  }

  /** How many of its first stripes get only holes. */
  private long holeStripes(Move move) {
    if (!move.isBackward()) {
      return firstDataStripe(move) - move.firstStripe();
    }

    if (hasData(move.head(1))) {
      return 0;
    }
    return hasData(move)
        ? new Interval(1, move.stripeCount()).firstWhere(count -> hasData(move.head(count + 1)))
        : move.stripeCount();
  }

  private boolean hasData(Move move) {
    return firstDataStripe(move) < move.stripes().end();
  }

  private long firstDataStripe(Move move) {
    for (ChunkRun run : move.runs()) {
      long chunk = holes.firstData(run.chunks());
      if (chunk < run.endChunk()) {
        return run.stripeOf(chunk);
      }
    }
    return move.stripes().end();
  }

  private void clear(Move move) {
    takenStripes.add(move.stripes());
    disksOf(move).forEach(device -> UnusedRows.clear(device, rowsOf(move), transaction));
  }

  private List<Device> disksOf(Move move) {
    List<Integer> slots = move.striping().slots();
    return core.deviceSet().writable().stream()
        .filter(device -> slots.contains(device.slot()))
        .toList();
  }

  private Interval rowsOf(Move move) {
    return move.stripes().times(chunkRows());
  }

  /** How many of its first stripes this commit can still take. */
  private long writableStripes(Move move) {
    Interval counts = new Interval(0, move.stripeCount());
    long untaken = counts.firstWhere(count -> isTaken(move.head(count + 1)));
    long direct =
        overwrites(move)
            ? counts.firstWhere(count -> overwrites(move.head(count + 1)))
            : move.stripeCount();
    boolean journals = direct == 0 && inPlace && workedRows < ENOUGH_ROWS;
    long fitting = counts.firstWhere(count -> !fits((int) (count + 1) * chunkRows(), journals));
    return Math.min(Math.min(untaken, fitting), journals ? move.stripeCount() : direct);
  }

  /** Besides any rows, the journal takes each leaf on the way, twice. */
  private boolean fits(int rowCount, boolean journals) {
    int blockCount = (journals ? rowCount : 0) + 2 * (rowCount / LEAF_ENTRIES);
    return transaction.hasRoom(blockCount) && canOverwrite(core.deviceSet().writable(), blockCount);
  }

  /** Whether one commit can overwrite so many rows on all these disks. */
  static boolean canOverwrite(List<Device> devices, int rowCount) {
    return devices.stream()
        .allMatch(device -> JournalRoom.WHOLE_HALF.canOverwrite(device.regions(), rowCount));
  }

  private boolean isTaken(Move move) {
    return takenStripes.stream().anyMatch(move.stripes()::overlaps)
        || move.chunks().stream()
            .anyMatch(chunks -> movedChunks.stream().anyMatch(chunks::overlaps));
  }

  private boolean overwrites(Move move) {
    Interval rows = rowsOf(move);
    return disksOf(move).stream()
        .map(Device::store)
        .anyMatch(
            store -> store != null && store.tree().has(BlockKind.DATA, rows.first(), rows.end()));
  }

  /** The disks first finish their writes, since reading and writing by turns only seeks. */
  private void write(Move move) throws IOException {
    if (undrainedRows >= MIN_DRAINED_ROWS) {
      transaction.drain();
      undrainedRows = 0;
    }
    Bytes content = buffer.read(move);
    int stripeBytes = move.striping().laneCount() * chunkRows() * BLOCK_BYTES;
    int count = (int) move.stripeCount();
    for (int index = 0; index < count; index++) {
      long row = (move.firstStripe() + index) * chunkRows();
      if (!transaction.hasScratch() || (index > 0 && row % LEAF_ENTRIES < chunkRows())) {
        transaction.sendAhead();
      }
      writeRows(move.striping(), row, chunkRows(), content.slice(index * stripeBytes, stripeBytes));
    }
    transaction.sendAhead();
    noteWritten(move);
  }

  private void noteWritten(Move move) {
    Invariant.check(!isTaken(move), "a commit writes a stripe once, and moves a chunk once");
    movedChunks.addAll(move.chunks());
    takenStripes.add(move.stripes());
    workedRows += (int) move.stripeCount() * chunkRows();
    undrainedRows += (int) move.stripeCount() * chunkRows();
  }

  /** Writes some rows of a stripe, all of whose chunks are at hand. */
  private void writeRows(Striping striping, long row, int rowCount, Bytes content)
      throws IOException {
    int offset = (int) (row % chunkRows()) * BLOCK_BYTES;
    for (Placement placement : striping.placements()) {
      @Nullable Bytes[] data = new Bytes[placement.dataCount()];
      for (int column = 0; column < data.length; column++) {
        data[column] = content.slice(offset, rowCount * BLOCK_BYTES);
        offset += chunkRows() * BLOCK_BYTES;
      }
      StripeIo io = new StripeIo(transaction, placement.stripe(row / chunkRows()), row, rowCount);
      Invariant.check(io.tryWrite(data), "a whole stripe needs no reads");
    }
  }
}
