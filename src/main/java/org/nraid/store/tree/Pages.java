package org.nraid.store.tree;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.SlowDiskException;
import org.nraid.layout.Interval;
import org.nraid.memory.Bytes;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;

/**
 * The pages of one disk's checksum tree: a bounded cache, the pages that only the journal holds so
 * far, and the two copies of each on the disk.
 */
public final class Pages {
  /** Direct-mapped: the leaves first, then the nodes. */
  private record Cache(int leafCount, int nodeCount, AtomicReferenceArray<@Nullable Page> pages) {
    Cache(PageBudget budget) {
      this(
          budget.cachedLeaves(),
          budget.cachedNodes(),
          new AtomicReferenceArray<>(budget.cachedLeaves() + budget.cachedNodes()));
    }

    @Nullable Page get(PageId id) {
      return pages.get(indexOf(id));
    }

    void put(Page page) {
      pages.set(indexOf(page.id()), page);
    }

    private int indexOf(PageId id) {
      return id.level() == 0
          ? (int) (id.index() % leafCount)
          : leafCount + (int) ((id.index() + (long) nodeCount / 4 * id.level()) % nodeCount);
    }
  }

  private static final int MAX_DAMAGED = 1024;

  /** No lock is held during a read, so that one which hangs holds up no other. */
  private static final ThreadLocal<Bytes> PAIR =
      ThreadLocal.withInitial(() -> Bytes.allocate(2 * Format.BLOCK_BYTES));

  private final Disk disk;
  private final long diskId;
  private final Regions regions;
  private final ErrorCounters errors;
  private volatile Cache cache;
  private final Map<PageId, Page> dirty = new ConcurrentHashMap<>();

  /** The dirty pages that were written to their places already, along with their rows. */
  private final Set<PageId> placed = ConcurrentHashMap.newKeySet();

  private final Set<PageId> damaged = ConcurrentHashMap.newKeySet();

  public Pages(Disk disk, long diskId, Regions regions, ErrorCounters errors, PageBudget budget) {
    this.disk = disk;
    this.diskId = diskId;
    this.regions = regions;
    this.errors = errors;
    cache = new Cache(budget);
  }

  public void resize(PageBudget budget) {
    cache = new Cache(budget);
  }

  /** A page from memory or one copy. This reports no damage, so it may race with a commit. */
  @Nullable Page tryLoad(PageId id, long pointer) {

    Page page = inMemory(id, pointer);
    try {
      return page != null || !regions.holds(id) ? page : fetch(id, pointer, 0);
    } catch (IOException e) {
      return null;
    }
  }

  /**
   * The same for a leaf, and its neighbour. An even leaf's second copy lies next to the following
   * leaf's first, so one seek brings both. The cache checks a page's stamp when it is asked for.
   */
  @Nullable Page tryLoadPair(PageId id, long pointer) {
    Page page = inMemory(id, pointer);
    PageId even = new PageId(0, id.index() & ~1L);
    PageId odd = new PageId(0, id.index() | 1);
    // A crash of release 1.1.0 may have left a dirty leaf's places with the same stamp on other
    // sums.
    if (page != null || !regions.holds(odd) || dirty.containsKey(even) || dirty.containsKey(odd)) {
      return page != null ? page : tryLoad(id, pointer);
    }
    Bytes both = PAIR.get();
    try {
      disk.read(regions.pageOffset(even, 1), both);
      for (PageId each : List.of(even, odd)) {
        Page read = Page.decode(both.block((int) (each.index() % 2)), diskId, each);
        if (read != null) {
          cache.put(read);
        }
      }

    } catch (IOException e) {
      return null;
    }
    return inMemory(id, pointer);
  }

  private @Nullable Page inMemory(PageId id, long pointer) {
    Page page = cache.get(id);
    if (page == null || !page.is(id, pointer)) {
      page = dirty.get(id);
    }
    return page != null && page.is(id, pointer) ? page : null;
  }

  /**
   * A page, or null if both copies are bad.
   *
   * @throws IOException if a copy that could not be read may still be good
   */
  public @Nullable Page load(PageId id, long pointer) throws IOException {
    Page page = inMemory(id, pointer);
    IOException failure = null;
    for (int copy = 0; copy < 2 && page == null && regions.holds(id); copy++) {
      try {
        page = readCopy(id, pointer, copy);
      } catch (IOException e) {
        failure = e;
      }
    }
    if (page == null && failure != null) {
      throw failure;
    }
    if (page == null && regions.holds(id)) {
      errors.wishScrub();
    }
    return page;
  }

  /** Reads one copy from the disk, and says whether it is as it should be. */
  boolean verify(PageId id, long pointer, int copy) {
    try {
      return dirty.containsKey(id) || !regions.holds(id) || readCopy(id, pointer, copy) != null;
    } catch (IOException e) {
      return false;
    }
  }

  private @Nullable Page readCopy(PageId id, long pointer, int copy) throws IOException {
    Page page;
    try {
      page = fetch(id, pointer, copy);
    } catch (SlowDiskException e) {
      throw e;
    } catch (IOException e) {
      noteDamage(id, errors::countRead);
      throw e;
    }
    if (page == null) {
      noteDamage(id, errors::countChecksum);
    }
    return page;
  }

  private @Nullable Page fetch(PageId id, long pointer, int copy) throws IOException {
    Bytes block = PAIR.get().block(0);
    disk.read(regions.pageOffset(id, copy), block);
    Page page = Page.decode(block, diskId, id);
    if (page == null || !page.is(id, pointer)) {
      return null;
    }
    cache.put(page);
    return page;
  }

  private synchronized void noteDamage(PageId id, Runnable count) {
    if (damaged.size() < MAX_DAMAGED && damaged.add(id)) {
      count.run();
    }
  }

  /** The pages that were seen to have a bad copy, and have not been rewritten. */
  public List<PageId> damaged() {
    return damaged.stream().sorted(Comparator.comparingLong(PageId::packed)).toList();
  }

  public boolean hasDamage() {
    return !damaged.isEmpty();
  }

  public void markBroken() {
    errors.wishScrub();
  }

  /** Takes in a page that the journal holds. */
  public void put(Page page) {
    dirty.put(page.id(), page);
    placed.remove(page.id());
    cache.put(page);
    damaged.remove(page.id());
  }

  /** Drops the pages that no pointer leads to any more. */
  public void forget(Collection<PageId> ids) {
    ids.forEach(dirty::remove);
    ids.forEach(damaged::remove);
  }

  /** The same for all pages within ranges that one pointer now stands for. */
  public void forgetWithin(List<Interval> ranges) {
    for (Interval rows : ranges) {
      dirty.keySet().removeIf(id -> id.liesWithin(rows));
      damaged.removeIf(id -> id.liesWithin(rows));
    }
  }

  public int dirtyCount() {
    return dirty.size();
  }

  /**
   * Writes both copies of each page that only the journal holds, but for those that the next
   * journal will hold anew. That spares the nodes' second copies, which lie at the far end.
   */
  public void writeDirty(Supplier<Bytes> scratch, Predicate<PageId> isSuperseded)
      throws IOException {
    List<Disk.Run> copies = new ArrayList<>();
    for (Page page : dirty.values()) {
      if (!placed.contains(page.id()) && !isSuperseded.test(page.id())) {
        copies.addAll(copiesOf(page, scratch.get()));
      }
    }
    disk.writeAll(Runs.inOrder(copies));
  }

  /** The writes that put a page in its two places. */
  public List<Disk.Run> copiesOf(Page page, Bytes scratch) {
    List<Bytes> image = List.of(page.encode(scratch, diskId));
    return List.of(
        new Disk.Run(regions.pageOffset(page.id(), 0), image),
        new Disk.Run(regions.pageOffset(page.id(), 1), image));
  }

  public void markPlaced(Collection<PageId> ids) {
    placed.addAll(ids);
  }

  /** Follows a failure that may have undone writes in place. */
  public void forgetPlaced() {
    placed.clear();
  }

  /** Called once what {@link #writeDirty} wrote is durable. */
  public void markClean() {
    dirty.clear();
    placed.clear();
  }
}
