package org.nraid.store.tree;

import java.io.IOException;
import java.util.Arrays;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Interval;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Sums;

/**
 * The committed checksum tree of one disk. The rows under a page that cannot be loaded count as
 * lost. All but {@link #tryLeaf} must be kept apart from commits by the caller.
 */
public final class Tree {
  private static final PageId FIRST_LEAF = new PageId(0, 0);
  private static final Page HOLES = Page.uniform(FIRST_LEAF, Pointer.of(0, Pointer.HOLES), 0);
  private static final Page LOST = Page.uniform(FIRST_LEAF, Pointer.of(0, Pointer.LOST), 0);

  private final Pages pages;
  private final PageId top;
  private volatile long root;

  public Tree(Pages pages, int rootLevel, long root) {
    this.pages = pages;
    this.root = root;
    top = new PageId(rootLevel, 0);
  }

  public PageId top() {
    return top;
  }

  public long root() {
    return root;
  }

  public void setRoot(long pointer) {
    Invariant.check(
        Pointer.stamp(pointer) >= Pointer.stamp(root), "a root never goes back in time");
    root = pointer;
  }

  /**
   * The leaf that covers a row; null if it, or a page above it, is damaged.
   *
   * @throws IOException if it cannot be read at the moment
   */
  public @Nullable Page leaf(long row) throws IOException {
    return descend(row, pages::load, pages::load);
  }

  /**
   * The leaf that covers a row, if nothing is wrong. A commit may make it outdated at any time.
   *
   * @param withNeighbour whether a read of it also brings the leaf beside it
   */
  public @Nullable Page tryLeaf(long row, boolean withNeighbour) {
    return descend(row, pages::tryLoad, withNeighbour ? pages::tryLoadPair : pages::tryLoad);
  }

  private interface Loader<E extends Exception> {
    @Nullable Page load(PageId id, long pointer) throws E;
  }

  private <E extends Exception> @Nullable Page descend(long row, Loader<E> nodes, Loader<E> leaves)
      throws E {
    long pointer = root;
    for (int level = top.level(); Pointer.hasPage(pointer); level--) {
      Page page = (level == 0 ? leaves : nodes).load(PageId.containing(level, row), pointer);
      if (page == null || level == 0) {
        return page;
      }
      pointer = page.pointer(page.id().entryOf(row));
    }
    return Pointer.hasLost(pointer) ? LOST : HOLES;
  }

  /** Whether a row is lost for certain, and not just under a page that cannot be read now. */
  public boolean isMarkedLost(long row) {
    try {
      Page leaf = leaf(row);
      return leaf == null || leaf.sumOfRow(row) == Sums.LOST;
    } catch (IOException e) {
      return false;
    }
  }

  /** A row's entry in its leaf, or the mark of a lost row if that is not at hand. */
  public int sum(long row) {
    try {
      Page leaf = leaf(row);
      return leaf == null ? Sums.LOST : leaf.sumOfRow(row);
    } catch (IOException e) {
      return Sums.LOST;
    }
  }

  /**
   * How many rows of a range hold data. It loads only so many nodes of each level, and leaves only
   * if there are no more than that. It counts all rows under the others, so it is exact for little
   * data and errs upwards for much.
   */
  public long countData(Interval rows, int pagesPerLevel) {
    int[] allowance = new int[top.level() + 1];
    Arrays.fill(allowance, pagesPerLevel);
    allowance[0] = 0;
    long rough = countData(top, root, rows, allowance);
    if (rough > (long) pagesPerLevel * Format.LEAF_ENTRIES) {
      return rough;
    }
    Arrays.fill(allowance, pagesPerLevel + 2);
    return countData(top, root, rows, allowance);
  }

  private long countData(PageId id, long pointer, Interval rows, int[] allowance) {
    if (!Pointer.hasPage(pointer)) {
      return 0;
    }
    Page page = allowance[id.level()]-- > 0 ? loadOrNull(id, pointer) : null;
    if (page == null) {
      return Math.min(rows.end(), id.endRow()) - Math.max(rows.first(), id.firstRow());
    }
    IntStream used = id.entriesOver(rows.first(), rows.end()).filter(page::isUsed);
    return id.level() == 0
        ? used.count()
        : used.mapToLong(at -> countData(id.child(at), page.pointer(at), rows, allowance)).sum();
  }

  /** The same, judged by a sample of about so many leaves. It may err either way. */
  public long estimateData(Interval rows, int leafCount) {
    return estimateData(top, root, rows, leafCount);
  }

  private long estimateData(PageId id, long pointer, Interval rows, int leafCount) {
    Page page = Pointer.hasPage(pointer) ? loadOrNull(id, pointer) : null;
    if (page == null) {
      return 0;
    }
    int[] used = id.entriesOver(rows.first(), rows.end()).filter(page::isUsed).toArray();
    if (id.level() == 0 || used.length == 0) {
      return used.length;
    }
    int sampleCount = Math.min(leafCount, used.length);
    long sum = 0;
    for (int sample = 0; sample < sampleCount; sample++) {
      int entry = used[(2 * sample + 1) * used.length / (2 * sampleCount)];
      sum += estimateData(id.child(entry), page.pointer(entry), rows, leafCount / sampleCount);
    }
    return sum * used.length / sampleCount;
  }

  /** The first row of a range that holds such a block, or the end of the range. */
  public long next(BlockKind kind, long from, long end) {
    Invariant.check(from >= 0, "a search starts at a row");
    return from >= end ? end : search(top, root, kind, from, end);
  }

  public boolean has(BlockKind kind, long from, long end) {
    return next(kind, from, end) < end;
  }

  private long search(PageId id, long pointer, BlockKind kind, long from, long end) {
    if (!Pointer.hasPage(pointer)) {
      return kind.matches(Pointer.hasLost(pointer) ? Sums.LOST : Sums.HOLE) ? from : end;
    }
    if (!Pointer.hasLost(pointer) && (kind == BlockKind.LOST || kind == BlockKind.NOT_LOST)) {
      return kind == BlockKind.LOST ? end : from;
    }
    Page page = loadOrNull(id, pointer);
    if (page == null) {
      return kind == BlockKind.DATA || kind.matches(Sums.LOST) ? from : end;
    }
    int entry = id.entryOf(from);
    for (long row = from; row < end; entry++) {
      if (id.level() == 0) {
        if (kind.matches(page.sum(entry))) {
          return row;
        }
        row++;
      } else {
        PageId child = id.child(entry);
        long stop = Math.min(end, child.endRow());
        row = search(child, page.pointer(entry), kind, row, stop);
        if (row < stop) {
          return row;
        }
      }
    }
    return end;
  }

  /** The first row of a range that this commit or a later one may have written, or its end. */
  public long firstChanged(long stamp, Interval rows) {
    return rows.first() >= rows.end() ? rows.end() : firstStamped(top, root, stamp, true, rows);
  }

  /** The first row of a range that only earlier commits have written, or its end. */
  public long firstUnchanged(long stamp, Interval rows) {
    return rows.first() >= rows.end() ? rows.end() : firstStamped(top, root, stamp, false, rows);
  }

  private long firstStamped(PageId id, long pointer, long stamp, boolean changed, Interval rows) {
    boolean newer = Pointer.stamp(pointer) >= stamp;
    Page node =
        newer && id.level() > 0 && Pointer.hasPage(pointer) ? loadOrNull(id, pointer) : null;
    if (node == null) {
      return newer == changed ? rows.first() : rows.end();
    }
    long row = rows.first();
    for (int entry = id.entryOf(row); row < rows.end(); entry++) {
      PageId child = id.child(entry);
      Interval part = new Interval(row, Math.min(rows.end(), child.endRow()));
      row = firstStamped(child, node.pointer(entry), stamp, changed, part);
      if (row < part.end()) {
        break;
      }
    }
    return row;
  }

  /**
   * Reads the copies of the pages over some rows, and the first copy of a leaf that follows them.
   * For rows that come in order, each leaf is then read as the head passes it.
   *
   * @param isNew whether a copy of a page has not been asked for before
   */
  public void verify(Interval rows, BiPredicate<PageId, Integer> isNew, Consumer<PageId> noteBad) {
    verify(top, root, rows, isNew, noteBad);
  }

  private void verify(
      PageId id,
      long pointer,
      Interval rows,
      BiPredicate<PageId, Integer> isNew,
      Consumer<PageId> noteBad) {
    if (!Pointer.hasPage(pointer)) {
      return;
    }
    for (int copy = 0; copy < (id.firstRow() < rows.end() ? 2 : 1); copy++) {
      if (isNew.test(id, copy) && !pages.verify(id, pointer, copy)) {
        noteBad.accept(id);
      }
    }
    Page node = id.level() > 0 ? loadOrNull(id, pointer) : null;
    if (node != null) {
      id.entriesOver(rows.first(), rows.end() + 1)
          .forEach(entry -> verify(id.child(entry), node.pointer(entry), rows, isNew, noteBad));
    }
  }

  private @Nullable Page loadOrNull(PageId id, long pointer) {
    try {
      return pages.load(id, pointer);
    } catch (IOException e) {
      return null;
    }
  }
}
