package org.nraid.stripe;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;

/**
 * One operation on consecutive rows of one stripe. It remembers what it has read, so no column is
 * read twice, and is thrown away afterwards.
 *
 * <p>A column counts only if all its rows can be read. Damage in different rows may therefore stop
 * an operation that would succeed for each {@link #row} alone.
 */
public final class StripeIo {

  private final Members members;
  private final Stripe stripe;
  private final long firstRow;
  private final int rowCount;
  private final @Nullable Bytes[] known;
  private final BitSet tried = new BitSet();

  public StripeIo(Members members, Stripe stripe, long firstRow, int rowCount) {
    this.members = members;
    this.stripe = stripe;
    this.firstRow = firstRow;
    this.rowCount = rowCount;
    known = new Bytes[stripe.columnCount()];
  }

  /** A new operation on one of the rows, counted from 0. */
  public StripeIo row(int index) {
    return new StripeIo(members, stripe, firstRow + Objects.checkIndex(index, rowCount), 1);
  }

  /** Saves the read of a column whose present content the caller has. */
  public void offer(int column, Bytes blocks) {
    known[column] = blocks;
    tried.set(column);
  }

  /** A column from its own disk, or else from the others; null if too few of them answer. */
  public @Nullable Bytes read(int column) {
    fetch(single(column));
    return known[column] != null ? known[column] : reconstruct(column);
  }

  /** A column computed from the others, without a look at its own disk. */
  public @Nullable Bytes reconstruct(int column) {
    Bytes[] blocks = reconstruct(single(column));
    return blocks == null ? null : blocks[0];
  }

  /**
   * Several columns, in ascending order, computed from the rest; null if too few answer, or if it
   * cannot be told which of them is wrong.
   *
   * <p>A source can be wrong and still pass its checksum. So the result is held against the
   * columns' own checksums. That is not enough, because checksums and parity are both linear: an
   * error that one block's sum misses can slip past the next. A damaged column is therefore also
   * held against every spare one.
   */
  public Bytes @Nullable [] reconstruct(BitSet columns) {
    int[] sourceColumns = gather(columns);
    if (sourceColumns == null) {
      return null;
    }
    Bytes[] blocks = decode(sourceColumns, columns);
    boolean passes = pass(columns, blocks);
    if (passes && columns.stream().noneMatch(this::isDamaged)) {
      return blocks;
    }
    BitSet others = where(known.length, column -> !columns.get(column));
    fetch(others);
    if (passes && sparesAgree(sourceColumns, columns)) {
      return blocks;
    }
    return rowCount > 1 ? null : withoutOneSource(columns, others);
  }

  private boolean isDamaged(int column) {
    return tried.get(column)
        && known[column] == null
        && members.hasChecksums(stripe.slot(column), firstRow, rowCount);
  }

  /** Whether the known columns outside a set are what these sources give for them. */
  private boolean sparesAgree(int[] sourceColumns, BitSet excluded) {
    BitSet spares = knownOutside(excluded);
    Arrays.stream(sourceColumns).forEach(spares::clear);
    int[] order = spares.stream().toArray();
    Bytes[] derived = order.length == 0 ? new Bytes[0] : decode(sourceColumns, spares);
    return IntStream.range(0, order.length)
        .allMatch(index -> derived[index].sameAs(Objects.requireNonNull(known[order[index]])));
  }

  /** Tries each other column as the wrong one. Of two results, the damaged block may back one. */
  private Bytes @Nullable [] withoutOneSource(BitSet columns, BitSet suspects) {
    List<Bytes[]> results = new ArrayList<>();
    for (int suspect : suspects.stream().toArray()) {
      BitSet excluded = (BitSet) columns.clone();
      excluded.set(suspect);
      int[] sourceColumns = known[suspect] == null ? null : gather(excluded);
      if (sourceColumns != null && sparesAgree(sourceColumns, excluded)) {
        Bytes[] blocks = decode(sourceColumns, columns);
        if (pass(columns, blocks)) {
          results.add(blocks);
        }
      }
    }
    if (results.size() > 1) {
      Bytes remains = members.remains(stripe.slot(columns.nextSetBit(0)), firstRow);
      List<Bytes[]> rivals = List.copyOf(results);
      results.removeIf(
          one ->
              remains == null
                  || !rivals.stream().allMatch(other -> backs(remains, one[0], other[0])));
    }
    return results.size() == 1 ? results.get(0) : null;
  }

  /** Whether a witness sides with one block in every byte in which it differs from the other. */
  private static boolean backs(Bytes witness, Bytes one, Bytes other) {
    byte[] seen = witness.toArray();
    byte[] ours = one.toArray();
    byte[] theirs = other.toArray();
    return IntStream.range(0, seen.length)
        .allMatch(at -> ours[at] == theirs[at] || ours[at] == seen[at]);
  }

  private boolean pass(BitSet columns, Bytes[] blocks) {
    int[] slots = slotsOf(columns);
    return IntStream.range(0, slots.length)
        .allMatch(at -> members.mayHold(slots[at], firstRow, blocks[at]));
  }

  /** What the first k other columns give for these, unchecked; null if too few answer. */
  public Bytes @Nullable [] derive(BitSet columns) {
    int[] sourceColumns = gather(columns);
    return sourceColumns == null ? null : decode(sourceColumns, columns);
  }

  private Bytes[] decode(int[] sourceColumns, BitSet columns) {
    Bytes[] sources = new Bytes[sourceColumns.length];
    Arrays.setAll(sources, index -> known[sourceColumns[index]]);
    if (stripe.dataCount() == 1) {
      return copies(sources[0], columns.cardinality());
    }
    Bytes[] wanted = scratch(columns.cardinality());
    stripe.code().decode(sourceColumns, sources, columns.stream().toArray(), wanted);
    return wanted;
  }

  /**
   * Writes data columns and their parities. A row whose parities cannot be computed loses them, if
   * its members allow that.
   *
   * @param data the new blocks of each data column, or null to leave it
   * @return whether all the new data can be read back
   */
  public boolean write(@Nullable Bytes[] data) {
    if (tryWrite(data)) {
      return keeps(data);
    }
    if (rowCount > 1) {
      boolean stored = true;
      for (int index = 0; index < rowCount; index++) {
        stored &= row(index).write(rowOf(data, index));
      }
      return stored;
    }
    if (!changed(data).intersects(writable()) || !members.mayAbandon(firstRow)) {
      return false;
    }
    writeWithoutParity(data);
    return homeless(data).isEmpty();
  }

  /**
   * Writes data columns and their parities, or nothing if those cannot be computed. A full stripe
   * takes no reads. A partial one reads the other data (additive) or the old data and parities
   * (subtractive), whichever is less.
   */
  public boolean tryWrite(@Nullable Bytes[] data) {
    Bytes[] parities = newParities(data, changed(data), writable());
    if (parities == null) {
      return false;
    }
    writeData(data);
    for (int parity = 0; parity < parities.length; parity++) {
      members.write(stripe.slot(stripe.dataCount() + parity), firstRow, parities[parity]);
    }
    return true;
  }

  /** Writes data columns of one row, and marks its parities as useless. */
  public void writeWithoutParity(@Nullable Bytes[] data) {
    writeData(data);
    for (int column = stripe.dataCount(); column < stripe.columnCount(); column++) {
      members.lose(stripe.slot(column), firstRow);
    }
  }

  /** Whether data that was written with its parities has enough disks to be read back. */
  public boolean keeps(@Nullable Bytes[] data) {
    return writable().cardinality() >= stripe.dataCount() || homeless(data).isEmpty();
  }

  /** The columns of a write whose own disks cannot take them. */
  public BitSet homeless(@Nullable Bytes[] data) {
    BitSet columns = changed(data);
    columns.andNot(writable());
    return columns;
  }

  /** One row of the data of a write, counted from 0. */
  public @Nullable Bytes[] rowOf(@Nullable Bytes[] data, int index) {
    int blockBytes = members.blockBytes();
    @Nullable Bytes[] blocks = new Bytes[data.length];
    for (int column = 0; column < data.length; column++) {
      Bytes all = data[column];
      blocks[column] = all == null ? null : all.slice(index * blockBytes, blockBytes);
    }
    return blocks;
  }

  private void writeData(@Nullable Bytes[] data) {
    for (int column = 0; column < data.length; column++) {
      Bytes blocks = data[column];
      if (blocks != null) {
        members.write(stripe.slot(column), firstRow, blocks);
      }
    }
  }

  private static BitSet changed(@Nullable Bytes[] data) {
    return where(data.length, column -> data[column] != null);
  }

  private BitSet writable() {
    return where(known.length, column -> members.isWritable(stripe.slot(column)));
  }

  /** The parities after a write; one whose disk is not writable may hold anything. */
  private Bytes @Nullable [] newParities(@Nullable Bytes[] data, BitSet changed, BitSet writable) {
    BitSet subtractive = (BitSet) writable.clone();
    subtractive.clear(0, stripe.dataCount());
    if (subtractive.isEmpty()) {
      return scratch(stripe.parityCount());
    }
    subtractive.or(changed);
    BitSet additive = where(stripe.dataCount(), column -> !changed.get(column));
    boolean subtractFirst =
        !seemReadable(additive) || subtractive.cardinality() < additive.cardinality();
    if (subtractFirst && seemReadable(subtractive) && fetch(subtractive)) {
      return subtract(data);
    }
    if ((seemReadable(additive) && fetch(additive)) || complete(additive)) {
      return add(data);
    }
    return fetch(subtractive) ? subtract(data) : null;
  }

  private Bytes[] add(@Nullable Bytes[] data) {
    Bytes[] all = new Bytes[stripe.dataCount()];
    Arrays.setAll(all, column -> data[column] != null ? data[column] : known[column]);
    if (all.length == 1) {
      return copies(all[0], stripe.parityCount());
    }
    Bytes[] parities = scratch(stripe.parityCount());
    stripe.code().encode(all, parities);
    return parities;
  }

  private Bytes[] subtract(@Nullable Bytes[] data) {
    Bytes[] parities = scratch(stripe.parityCount());
    for (int parity = 0; parity < parities.length; parity++) {
      Bytes old = known[stripe.dataCount() + parity];
      if (old == null) {
        continue;
      }
      parities[parity].copyFrom(old);
      for (int column = 0; column < data.length; column++) {
        Bytes fresh = data[column];
        if (fresh != null) {
          Bytes replaced = Objects.requireNonNull(known[column]);
          stripe.code().accumulate(column, replaced, parity, parities[parity]);
          stripe.code().accumulate(column, fresh, parity, parities[parity]);
        }
      }
    }
    return parities;
  }

  /** Makes columns known, from any k disks. */
  private boolean complete(BitSet columns) {
    if (gather(new BitSet()) == null) {
      return false;
    }
    BitSet missing = where(known.length, column -> columns.get(column) && known[column] == null);
    Bytes[] blocks = reconstruct(missing);
    if (blocks != null) {
      learn(missing, blocks);
    }
    return blocks != null;
  }

  /** Reads until k columns outside a set are known, and names them; null if there are too few. */
  private int @Nullable [] gather(BitSet excluded) {
    while (true) {
      BitSet found = knownOutside(excluded);
      int lacking = stripe.dataCount() - found.cardinality();
      if (lacking <= 0) {
        return Arrays.copyOf(found.stream().toArray(), stripe.dataCount());
      }
      BitSet next = untried(excluded, lacking);
      if (next.cardinality() < lacking) {
        return null;
      }
      fetch(next);
    }
  }

  /** Up to so many columns to read next, the promising ones first. */
  private BitSet untried(BitSet excluded, int count) {
    BitSet next = new BitSet();
    for (int pass = 0; pass < 2; pass++) {
      for (int column = 0; column < known.length && next.cardinality() < count; column++) {
        if (!tried.get(column) && !excluded.get(column) && (pass == 1 || seemsReadable(column))) {
          next.set(column);
        }
      }
    }
    return next;
  }

  /** Reads those of the columns that were not tried yet, and says whether all are known. */
  private boolean fetch(BitSet columns) {
    BitSet fresh = where(known.length, column -> columns.get(column) && !tried.get(column));
    tried.or(fresh);
    if (!fresh.isEmpty()) {
      learn(fresh, members.readAll(slotsOf(fresh), firstRow, rowCount));
    }
    return columns.stream().allMatch(column -> known[column] != null);
  }

  private void learn(BitSet columns, @Nullable Bytes[] blocks) {
    for (int index = 0, column = -1; index < blocks.length; index++) {
      column = columns.nextSetBit(column + 1);
      known[column] = blocks[index];
    }
  }

  private int[] slotsOf(BitSet columns) {
    return columns.stream().map(stripe::slot).toArray();
  }

  private boolean seemReadable(BitSet columns) {
    return columns.stream().allMatch(this::seemsReadable);
  }

  private boolean seemsReadable(int column) {
    return members.seemsReadable(stripe.slot(column), firstRow, rowCount);
  }

  private static Bytes[] copies(Bytes blocks, int count) {
    return Collections.nCopies(count, blocks).toArray(Bytes[]::new);
  }

  private Bytes[] scratch(int count) {
    return Stream.generate(() -> members.scratch(rowCount)).limit(count).toArray(Bytes[]::new);
  }

  public static BitSet single(int column) {
    BitSet columns = new BitSet();
    columns.set(column);
    return columns;
  }

  private static BitSet where(int columnCount, IntPredicate test) {
    BitSet columns = new BitSet();
    for (int column = 0; column < columnCount; column++) {
      columns.set(column, test.test(column));
    }
    return columns;
  }

  private BitSet knownOutside(BitSet excluded) {
    return where(known.length, column -> known[column] != null && !excluded.get(column));
  }
}
