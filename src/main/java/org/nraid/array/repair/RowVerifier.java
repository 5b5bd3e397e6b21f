package org.nraid.array.repair;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.array.commit.Core;
import org.nraid.array.commit.Transaction;
import org.nraid.array.state.Device;
import org.nraid.layout.Band;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.BadBlocks;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Regions;
import org.nraid.store.header.TaskState.Tally;
import org.nraid.stripe.StripeIo;

/** Verifies rows against their checksums and their parity, and repairs them. */
public final class RowVerifier {

  /** How far it goes. */
  public enum Mode {
    REPORT,
    REPAIR,
    /** Also records corrupt blocks that cannot be repaired, so that they stay listed. */
    REPAIR_OR_CONDEMN
  }

  /** Columns as some k others give them, and those of them that the disks hold differently. */
  private record Derived(SortedMap<Integer, Bytes> blocks, BitSet differing) {}

  private final Core core;
  private final Transaction transaction;
  private final Mode mode;
  private long damaged;
  private long repaired;
  private long unreadable;

  /** Opens a transaction of its own. */
  public RowVerifier(Core core, Mode mode) throws IOException {
    this.core = core;
    this.mode = mode;
    transaction =
        mode == Mode.REPORT ? core.transactions().forLooking() : core.transactions().forUpkeep();
    transaction.checkHeadersBeforeWriting();
    transaction.leaveDamage();
  }

  /** The most rows of a band that should be read at once. */
  static int windowRows(Band band) {
    return Math.min(1024, 12288 / band.slots().size());
  }

  /** The end of a window of at most so many rows, which stays within one segment. */
  public static long windowEnd(Band band, long firstRow, int maxRows) {
    return firstRow + Regions.rowsInSegment(firstRow, Math.min(maxRows, windowRows(band)));
  }

  /** Each disk does a chore right after its read. */
  public void inspect(Band band, long firstRow, int rowCount, Consumer<Device> chore)
      throws IOException {
    transaction.readAhead(band, band.slots(), firstRow, rowCount, chore);
    long endRow = firstRow + rowCount;
    for (long row = firstRow; row < endRow; ) {
      int count = transaction.spanRows(band, row, endRow);
      inspectSpan(band, row, count);

      row += count;
    }
  }

  /** Commits the repairs, also of checksum pages, and says what was done. */
  public Tally finish() throws IOException {
    if (mode != Mode.REPORT) {
      transaction.makeRoom(0);
      for (Device device : core.deviceSet().writable()) {
        if (device.hasDamagedPages()) {
          transaction.edit(device, change -> change.renewDamagedPages());
        }
      }
      transaction.commit();
    }
    if (repaired > 0) {
      core.events().raise(Event.BLOCK_REPAIRED, "repaired " + repaired + " damaged blocks");
    }
    return new Tally(damaged, repaired, unreadable, transaction.writtenRows());
  }

  private void inspectSpan(Band band, long row, int rowCount) throws IOException {
    Stripe stripe = core.map().stripeAt(band, row);
    BitSet good = new BitSet();
    BitSet bad = new BitSet();
    for (int column = 0; column < stripe.columnCount(); column++) {
      Device device = core.member(stripe.slot(column));
      if (transaction.seemsReadable(device.slot(), row, rowCount)) {
        good.set(column);
      } else if (device.readable() != null
          && !device.rebuildRange().overlaps(row, row + rowCount)) {
        bad.set(column);
      }
    }
    transaction.makeRoom(rowCount);
    Derived derived =
        rowCount > 1 && !bad.isEmpty()
            ? null
            : derive(stripe, row, rowCount, good, bad, new BitSet());
    if (derived != null && bad.isEmpty() && derived.differing().isEmpty()) {
      return;
    }
    if (rowCount > 1) {
      for (int index = 0; index < rowCount; index++) {
        inspectSpan(band, row + index, 1);
      }
      return;
    }
    derived = withCulprit(stripe, row, good, bad, derived);
    if (derived == null) {
      giveUp(band, stripe, row, good, bad);
    } else {
      repair(stripe, row, bad, derived);
    }
  }

  /**
   * Computes the bad columns and the spare good ones from k good ones, leaving out the suspects.
   * Null if there are too few, or a bad column comes out wrong.
   */
  private @Nullable Derived derive(
      Stripe stripe, long row, int rowCount, BitSet good, BitSet bad, BitSet suspects) {
    BitSet columns = (BitSet) good.clone();
    good.stream().filter(c -> !suspects.get(c)).limit(stripe.dataCount()).forEach(columns::clear);
    columns.or(bad);
    Bytes[] blocks =
        columns.isEmpty()
            ? new Bytes[0]
            : new StripeIo(transaction, stripe, row, rowCount).derive(columns);
    if (blocks == null) {
      return null;
    }
    BitSet differing = new BitSet();
    SortedMap<Integer, Bytes> byColumn = new TreeMap<>();
    for (int column : columns.stream().toArray()) {
      Bytes computed = blocks[byColumn.size()];
      byColumn.put(column, computed);
      if (good.get(column)) {
        Bytes held = transaction.read(stripe.slot(column), row, rowCount);
        differing.set(column, held != null && !held.sameAs(computed));
      } else if (!isRight(stripe, column, row, computed)) {
        return null;
      }
    }
    return new Derived(byColumn, differing);
  }

  /** Whether a bad block comes out as a read would give it, which weighs all the evidence. */
  private boolean isRight(Stripe stripe, int column, long row, Bytes computed) {
    if (!transaction.hasChecksums(stripe.slot(column), row, 1)) {
      return transaction.mayHold(stripe.slot(column), row, computed);
    }
    Bytes served = new StripeIo(transaction, stripe, row, 1).read(column);
    return served != null && served.sameAs(computed);
  }

  /**
   * Blocks with right checksums can still disagree. The wrong one is the one without which the
   * others agree, and give the bad blocks their recorded checksums. With one column to spare and no
   * such help, the data is believed over the parity.
   */
  private @Nullable Derived withCulprit(
      Stripe stripe, long row, BitSet good, BitSet bad, @Nullable Derived first) {
    Derived overHoles = overFalseHoles(stripe, row, good, bad);
    if (overHoles != null) {
      return overHoles;
    }

    if (first == null
        ? good.cardinality() > stripe.dataCount()
        : first.differing().cardinality() > 1) {
      for (int suspect : good.stream().toArray()) {
        Derived other = derive(stripe, row, 1, good, bad, StripeIo.single(suspect));
        if (other != null
            && other.differing().get(suspect)
            && (first == null || other.differing().cardinality() == 1)) {
          return other;
        }
      }
    }
    return first;
  }

  /**
   * Release 1.1.0 could mark a block that it had written as a hole. So in a row that disagrees, the
   * holes are doubted first: all together, and then one by one. Among copies, the data is believed.
   * Under a parity, the others must give just what the disk still holds in the hole's place.
   */
  private @Nullable Derived overFalseHoles(Stripe stripe, long row, BitSet good, BitSet bad) {
    List<BitSet> tries = new ArrayList<>(List.of(new BitSet()));
    for (int column : good.stream().toArray()) {
      if (core.next(stripe.slot(column), BlockKind.HOLE, row, row + 1) == row) {
        tries.get(0).set(column);
        tries.add(StripeIo.single(column));
      }
    }
    for (BitSet holes : tries) {
      boolean canTell =
          !holes.isEmpty() && good.cardinality() - holes.cardinality() >= stripe.dataCount();
      Derived other = canTell ? derive(stripe, row, 1, good, bad, holes) : null;
      if (other != null
          && other.differing().equals(holes)
          && (stripe.dataCount() == 1 || liesInPlace(stripe, row, other))) {
        return other;
      }
    }
    return null;
  }

  private boolean liesInPlace(Stripe stripe, long row, Derived derived) {
    for (int column : derived.differing().stream().toArray()) {
      Store store = core.member(stripe.slot(column)).readable();
      Bytes block = requireNonNull(derived.blocks().get(column));
      Bytes held = transaction.scratch(1);
      if (store == null || !store.reader().peek(row, held) || !held.sameAs(block)) {
        return false;
      }
    }
    return true;
  }

  private void repair(Stripe stripe, long row, BitSet bad, Derived derived) {
    for (Map.Entry<Integer, Bytes> block : derived.blocks().entrySet()) {
      Device device = core.member(stripe.slot(block.getKey()));
      if (derived.differing().get(block.getKey())) {
        core.repairQueue().note(device, row, BadBlocks.Kind.CORRUPT, false);
      } else if (!bad.get(block.getKey())) {
        continue;
      }
      damaged++;
      if (mode == Mode.REPORT) {
        core.repairQueue().report(device, row);
      } else {
        transaction.write(device.slot(), row, block.getValue());
        repaired++;
      }
    }
  }

  private void giveUp(Band band, Stripe stripe, long row, BitSet good, BitSet bad) {
    List<Integer> fresh = new ArrayList<>();
    for (int column : bad.stream().toArray()) {
      if (transaction.fault(stripe.slot(column), row) != BadBlocks.Kind.LOST) {
        fresh.add(stripe.slot(column));
      }
    }
    damaged += fresh.size();
    for (int column = 0; column < stripe.dataCount(); column++) {
      if (!good.get(column) && !fresh.isEmpty()) {
        unreadable++;
        core.unreadableBlocks().add(core.map().blockAt(band, row, column));
      }
    }
    // A disk that is away, or a block that gave an error, may yet make the row whole. And where the
    // others give a wrong block, only its checksum keeps that from being served.
    boolean certain =
        good.cardinality() < stripe.dataCount()
            && good.cardinality() + bad.cardinality() == stripe.columnCount()
            && transaction.mayAbandon(row);
    if (mode == Mode.REPAIR_OR_CONDEMN && certain) {
      fresh.forEach(slot -> transaction.lose(slot, row));
    }
  }
}
