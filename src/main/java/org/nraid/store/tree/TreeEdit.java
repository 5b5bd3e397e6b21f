package org.nraid.store.tree;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Interval;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Sums;

/**
 * The next state of a checksum tree: copies of the pages that change, and of all above them.
 *
 * <p>Invariants: a committed page is never written to, every edited page bears this edit's stamp
 * and has its parent among the edited ones, a leaf that has gone to its places is final, and
 * nothing is edited once the root is sealed.
 */
public final class TreeEdit {
  private final Pages pages;
  private final PageId top;
  private final long stamp;
  private final Map<PageId, Page> edited = new LinkedHashMap<>();
  private final List<PageId> dropped = new ArrayList<>();
  private final List<Interval> filled = new ArrayList<>();
  private final Set<PageId> created = new HashSet<>();
  private boolean givesUpUnreadable;

  /**
   * The leaves that were holes or lost throughout, so that nothing committed lies in their places.
   * Each has the set of its rows that were written.
   */
  private final Map<PageId, BitSet> fresh = new LinkedHashMap<>();

  /** Those that can change no more, and so have left that map. */
  private final Set<PageId> finished = new LinkedHashSet<>();

  /** Those of them that were written to their places. */
  private final Set<PageId> placed = new HashSet<>();

  private boolean sealed;
  private long root;

  public TreeEdit(Tree tree, Pages pages, long stamp) {
    this.pages = pages;
    this.stamp = stamp;
    top = tree.top();
    root = tree.root();
  }

  /** The copy of a page that may be written to. One that is damaged starts as all lost. */
  public Page edit(PageId id) throws IOException {
    Invariant.check(!sealed, "a sealed tree does not change");
    Invariant.check(!placed.contains(id), Page.ONE_CONTENT);
    Page page = edited.get(id);
    if (page == null) {
      long pointer = id.equals(top) ? root : edit(id.parent()).pointer(id.entryInParent());
      if (id.level() == 0
          && !Pointer.hasPage(pointer)
          && filled.stream().noneMatch(id::liesWithin)) {
        fresh.put(id, new BitSet());
      }
      Page old = Pointer.hasPage(pointer) ? load(id, pointer) : null;
      if (old == null) {
        created.add(id);
      }
      long uniform = Pointer.hasPage(pointer) ? Pointer.of(stamp, Pointer.LOST) : pointer;
      page = old == null ? Page.uniform(id, uniform, stamp) : old.copy(stamp);
      edited.put(id, page);
    }
    return page;
  }

  private @Nullable Page load(PageId id, long pointer) throws UnreadablePageException {
    try {
      return pages.load(id, pointer);
    } catch (IOException e) {
      if (!givesUpUnreadable) {
        throw new UnreadablePageException(e);
      }
      pages.markBroken();
      return null;
    }
  }

  /** From now on, a page with no copy that can be read counts as damaged. */
  public void giveUpUnreadable() {
    givesUpUnreadable = true;
  }

  /** Gives a range one mark. Whatever its length, only the pages at its two ends are edited. */
  public void fill(long first, long end, int mark) throws IOException {
    Invariant.check(
        !sealed && 0 <= first && first <= end && end <= top.endRow(),
        "a fill lies within the tree");
    Interval rows = new Interval(first, end);
    if (end - first >= Format.LEAF_ENTRIES) {
      edited.keySet().removeIf(id -> id.liesWithin(rows));
      filled.add(rows);
      fresh.keySet().removeIf(id -> id.liesWithin(rows));
      finished.removeIf(id -> id.liesWithin(rows));
      Invariant.check(placed.stream().noneMatch(id -> id.liesWithin(rows)), Page.ONE_CONTENT);
    }
    fill(top, first, end, mark);
  }

  private void fill(PageId id, long first, long end, int mark) throws IOException {
    if (first == id.firstRow() && end == id.endRow()) {
      point(id, Pointer.of(stamp, mark == Sums.LOST ? Pointer.LOST : Pointer.HOLES));
      return;
    }
    Page page = edit(id);
    for (int entry = id.entryOf(first); entry <= id.entryOf(end - 1); entry++) {
      if (id.level() == 0) {
        page.setSum(entry, mark);
      } else {
        PageId child = id.child(entry);
        fill(child, Math.max(first, child.firstRow()), Math.min(end, child.endRow()), mark);
      }
    }
  }

  /** Points each page's parent at it, from the leaves up, and returns the new root. */
  public long seal() throws IOException {
    for (int level = 0; level <= top.level(); level++) {
      for (Page page : List.copyOf(edited.values())) {
        if (page.id().level() == level) {
          long pointer = page.summary();
          point(page.id(), pointer);
          if (!Pointer.hasPage(pointer)) {
            edited.remove(page.id());
            dropped.add(page.id());
          }
        }
      }
    }
    sealed = true;
    finished.addAll(fresh.keySet());
    for (Page page : edited.values()) {
      Invariant.check(
          page.is(page.id(), Pointer.of(stamp, Pointer.PAGE)),
          "a new page bears the commit's stamp");
      Invariant.check(
          page.id().equals(top) || edited.containsKey(page.id().parent()),
          "a new page has a new parent");
    }
    return root;
  }

  public Collection<Page> pages() {
    return edited.values();
  }

  /** Some rows of a leaf have their last sums: a change takes each row once. */
  public void noteWritten(PageId leaf, int firstEntry, int rowCount) {
    BitSet written = fresh.get(leaf);
    if (written != null) {
      written.set(firstEntry, firstEntry + rowCount);
      if (written.cardinality() == Format.LEAF_ENTRIES) {
        fresh.remove(leaf);
        finished.add(leaf);
      }
    }
  }

  /**
   * The fresh leaves that can change no more, each once: those whose rows were all written, and
   * after {@link #seal} the others too. They may go to their places with their rows.
   */
  public List<Page> takeFinalLeaves() {
    List<Page> leaves =
        finished.stream().map(edited::get).filter(Objects::nonNull).filter(Page::isDense).toList();
    finished.clear();
    leaves.forEach(leaf -> placed.add(leaf.id()));
    return leaves;
  }

  public Set<PageId> placed() {
    return placed;
  }

  public boolean holds(PageId id) {
    return edited.containsKey(id);
  }

  /** Whether a page may have no room on the host yet. */
  public boolean isNew(Page page) {
    return created.contains(page.id());
  }

  /** The filled ranges that may have held whole pages. */
  public List<Interval> filled() {
    return filled;
  }

  /** The edited pages that a pointer alone now stands for. */
  public List<PageId> dropped() {
    return dropped;
  }

  private void point(PageId id, long pointer) throws IOException {
    if (id.equals(top)) {
      root = pointer;
    } else {
      edit(id.parent()).setPointer(id.entryInParent(), pointer);
    }
  }
}
