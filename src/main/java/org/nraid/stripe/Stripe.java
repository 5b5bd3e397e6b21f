package org.nraid.stripe;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.Group;
import org.nraid.memory.Bytes;

/**
 * One operation on consecutive rows of one group. It remembers what it has read, so no column is
 * read twice, and is thrown away afterwards.
 *
 * <p>A column counts only if all its rows can be read. Damage in different rows may therefore stop
 * an operation that would succeed for each {@link #row} alone.
 */
public final class Stripe {
  private final Members members;
  private final Group group;
  private final long firstRow;
  private final int rowCount;
  private final @Nullable Bytes[] known;
  private final BitSet tried = new BitSet();

  public Stripe(Members members, Group group, long firstRow, int rowCount) {
    this.members = members;
    this.group = group;
    this.firstRow = firstRow;
    this.rowCount = rowCount;
    known = new Bytes[group.columnCount()];
  }

  /** A new operation on one of the rows, counted from 0. */
  public Stripe row(int index) {
    return new Stripe(members, group, firstRow + Objects.checkIndex(index, rowCount), 1);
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

  /** Several columns, in ascending order, computed from the rest; null if too few answer. */
  public Bytes @Nullable [] reconstruct(BitSet columns) {
    int[] sourceColumns = gather(columns);
    if (sourceColumns == null) {
      return null;
    }
    Bytes[] sources = new Bytes[sourceColumns.length];
    Arrays.setAll(sources, index -> known[sourceColumns[index]]);
    if (group.dataCount() == 1) {
      Bytes[] copies = new Bytes[columns.cardinality()];
      Arrays.fill(copies, sources[0]);
      return copies;
    }
    Bytes[] wanted = scratch(columns.cardinality());
    group.code().decode(sourceColumns, sources, toArray(columns), wanted);
    return wanted;
  }

  /**
   * Writes data columns and their parities. A full stripe takes no reads. A partial one reads the
   * other data (additive) or the old data and parities (subtractive), whichever is less.
   *
   * @param data the new blocks of each data column, or null to leave it
   * @return whether all the new data can be read back
   */
  public boolean write(@Nullable Bytes[] data) {
    BitSet changed = new BitSet();
    BitSet writable = new BitSet();
    for (int column = 0; column < group.columnCount(); column++) {
      changed.set(column, column < data.length && data[column] != null);
      writable.set(column, members.isWritable(group.slot(column)));
    }
    Bytes[] parities = newParities(data, changed, writable);
    if (parities == null && rowCount > 1) {
      return writeEachRow(data);
    }
    if (parities == null && !(changed.intersects(writable) && members.mayAbandon(firstRow))) {
      return false;
    }
    for (int column = 0; column < data.length; column++) {
      Bytes blocks = data[column];
      if (blocks != null) {
        members.write(group.slot(column), firstRow, blocks);
      }
    }
    for (int parity = 0; parity < group.parityCount(); parity++) {
      int slot = group.slot(group.dataCount() + parity);
      if (parities == null) {
        members.lose(slot, firstRow);
      } else {
        members.write(slot, firstRow, parities[parity]);
      }
    }
    changed.andNot(writable);
    return changed.isEmpty() || (parities != null && writable.cardinality() >= group.dataCount());
  }

  private boolean writeEachRow(@Nullable Bytes[] data) {
    int blockBytes = members.blockBytes();
    boolean stored = true;
    for (int index = 0; index < rowCount; index++) {
      @Nullable Bytes[] blocks = new Bytes[data.length];
      for (int column = 0; column < data.length; column++) {
        Bytes all = data[column];
        blocks[column] = all == null ? null : all.slice(index * blockBytes, blockBytes);
      }
      stored &= row(index).write(blocks);
    }
    return stored;
  }

  /** The parities after a write; one whose disk is not writable may hold anything. */
  private Bytes @Nullable [] newParities(@Nullable Bytes[] data, BitSet changed, BitSet writable) {
    BitSet subtractive = (BitSet) writable.clone();
    subtractive.clear(0, group.dataCount());
    if (subtractive.isEmpty()) {
      return scratch(group.parityCount());
    }
    subtractive.or(changed);
    BitSet additive = (BitSet) changed.clone();
    additive.flip(0, group.dataCount());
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
    Bytes[] all = new Bytes[group.dataCount()];
    Arrays.setAll(all, column -> data[column] != null ? data[column] : known[column]);
    if (all.length == 1) {
      Bytes[] copies = new Bytes[group.parityCount()];
      Arrays.fill(copies, all[0]);
      return copies;
    }
    Bytes[] parities = scratch(group.parityCount());
    group.code().encode(all, parities);
    return parities;
  }

  private Bytes[] subtract(@Nullable Bytes[] data) {
    Bytes[] parities = scratch(group.parityCount());
    for (int parity = 0; parity < parities.length; parity++) {
      Bytes old = known[group.dataCount() + parity];
      if (old == null) {
        continue;
      }
      parities[parity].copyFrom(old);
      for (int column = 0; column < data.length; column++) {
        Bytes fresh = data[column];
        if (fresh != null) {
          Bytes replaced = Objects.requireNonNull(known[column]);
          group.code().accumulate(column, replaced, parity, parities[parity]);
          group.code().accumulate(column, fresh, parity, parities[parity]);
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
    BitSet missing = new BitSet();
    columns.stream().filter(column -> known[column] == null).forEach(missing::set);
    Bytes[] blocks = Objects.requireNonNull(reconstruct(missing));
    int[] order = toArray(missing);
    for (int index = 0; index < order.length; index++) {
      known[order[index]] = blocks[index];
    }
    return true;
  }

  /** Reads until k columns outside a set are known, and names them; null if there are too few. */
  private int @Nullable [] gather(BitSet excluded) {
    while (true) {
      BitSet found = new BitSet();
      for (int column = 0; column < known.length; column++) {
        found.set(column, known[column] != null && !excluded.get(column));
      }
      int lacking = group.dataCount() - found.cardinality();
      if (lacking <= 0) {
        return Arrays.copyOf(toArray(found), group.dataCount());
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
    BitSet fresh = (BitSet) columns.clone();
    fresh.andNot(tried);
    tried.or(fresh);
    if (!fresh.isEmpty()) {
      int[] order = toArray(fresh);
      int[] slots = new int[order.length];
      Arrays.setAll(slots, index -> group.slot(order[index]));
      @Nullable Bytes[] blocks = members.readAll(slots, firstRow, rowCount);
      for (int index = 0; index < order.length; index++) {
        known[order[index]] = blocks[index];
      }
    }
    for (int column : toArray(columns)) {
      if (known[column] == null) {
        return false;
      }
    }
    return true;
  }

  private boolean seemReadable(BitSet columns) {
    for (int column : toArray(columns)) {
      if (!seemsReadable(column)) {
        return false;
      }
    }
    return true;
  }

  private boolean seemsReadable(int column) {
    return members.seemsReadable(group.slot(column), firstRow, rowCount);
  }

  private Bytes[] scratch(int count) {
    Bytes[] buffers = new Bytes[count];
    Arrays.setAll(buffers, index -> members.scratch(rowCount));
    return buffers;
  }

  private static BitSet single(int column) {
    BitSet columns = new BitSet();
    columns.set(column);
    return columns;
  }

  private static int[] toArray(BitSet columns) {
    int[] order = new int[columns.cardinality()];
    for (int index = 0, column = -1; index < order.length; index++) {
      column = columns.nextSetBit(column + 1);
      order[index] = column;
    }
    return order;
  }
}
