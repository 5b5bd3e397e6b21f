package org.nraid.store.tree;

import static org.nraid.store.format.Format.LEAF_ENTRIES;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Sums;

/**
 * One page of the checksum tree. Only the change that made it writes to it.
 *
 * <p>Invariant: a page never changes once it has been encoded for a disk. A reader knows a page by
 * its stamp alone, so it would take an earlier content under that stamp for the final one.
 *
 * <pre>
 * 0 seal u32 | 4 zero u32 | 8 stamp u64 | 16 a leaf's 1020 sums u32, or a node's 510 pointers u64
 * </pre>
 */
public final class Page {
  public static final String ONE_CONTENT = "a page has one content under one stamp";

  private static final int STAMP_OFFSET = 8;
  private static final int ENTRIES_OFFSET = 16;

  private final PageId id;
  private final long stamp;

  /** In a node, each pointer takes two, the low half first. */
  private final int[] words;

  private boolean encoded;

  private Page(PageId id, long stamp, int[] words) {
    this.id = id;
    this.stamp = stamp;
    this.words = words;
  }

  /** The page that a pointer to all holes, or to all lost, stands for. */
  public static Page uniform(PageId id, long pointer, long stamp) {
    Page page = new Page(id, stamp, new int[LEAF_ENTRIES]);
    if (id.level() == 0) {
      Arrays.fill(page.words, Pointer.hasLost(pointer) ? Sums.LOST : Sums.HOLE);
    } else {
      for (int entry = 0; entry < Format.NODE_ENTRIES; entry++) {
        page.setPointer(entry, pointer);
      }
    }
    return page;
  }

  public static @Nullable Page decode(Bytes block, long diskId, PageId id) {
    if (!Sums.isSealed(block, diskId, id.packed())) {
      return null;
    }
    ByteBuffer buffer = block.buffer();
    int[] words = new int[LEAF_ENTRIES];
    buffer.position(ENTRIES_OFFSET).asIntBuffer().get(words);
    return new Page(id, buffer.getLong(STAMP_OFFSET), words);
  }

  public Bytes encode(Bytes block, long diskId) {
    encoded = true;
    block.buffer().putLong(0).putLong(stamp).asIntBuffer().put(words);
    Sums.seal(block, diskId, id.packed());
    return block;
  }

  Page copy(long newStamp) {
    return new Page(id, newStamp, words.clone());
  }

  public PageId id() {
    return id;
  }

  /** Whether this is the page that a pointer means. */
  public boolean is(PageId wanted, long pointer) {
    return stamp == Pointer.stamp(pointer) && id.equals(wanted);
  }

  public int sum(int entry) {
    return words[entry];
  }

  /** A leaf's entry for a row of the disk. */
  public int sumOfRow(long row) {
    return words[(int) (row % LEAF_ENTRIES)];
  }

  public void setSum(int entry, int sum) {
    Invariant.check(!encoded, ONE_CONTENT);
    words[entry] = sum;
  }

  public long pointer(int entry) {
    return Integer.toUnsignedLong(words[2 * entry]) | (long) words[2 * entry + 1] << Integer.SIZE;
  }

  public void setPointer(int entry, long pointer) {
    Invariant.check(!encoded, ONE_CONTENT);
    words[2 * entry] = (int) pointer;
    words[2 * entry + 1] = (int) (pointer >>> Integer.SIZE);
  }

  /** Whether most of a leaf's rows hold data. */
  public boolean isDense() {
    return 2 * Arrays.stream(words).filter(Sums::isData).count() > words.length;
  }

  /** The pointer that leads to this page, or stands for it if all its rows are alike. */
  long summary() {
    BitSet kinds = new BitSet();
    for (int entry = 0; entry < (id.level() == 0 ? LEAF_ENTRIES : Format.NODE_ENTRIES); entry++) {
      kinds.set(kindOf(entry));
    }
    boolean hasLost = kinds.get(Pointer.LOST) || kinds.get(Pointer.PAGE_WITH_LOST);
    int mixed = hasLost ? Pointer.PAGE_WITH_LOST : Pointer.PAGE;
    return Pointer.of(stamp, kinds.cardinality() == 1 ? kinds.nextSetBit(0) : mixed);
  }

  /** A row of a leaf counts as a pointer would: its data as a page. */
  private int kindOf(int entry) {
    if (id.level() > 0) {
      return Pointer.kind(pointer(entry));
    }
    return Sums.isData(sum(entry))
        ? Pointer.PAGE
        : sum(entry) == Sums.LOST ? Pointer.LOST : Pointer.HOLES;
  }

  /** Whether an entry is a row with data, or leads to a page. */
  boolean isUsed(int entry) {
    return Pointer.hasPage(kindOf(entry));
  }
}
