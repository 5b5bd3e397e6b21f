package org.nraid.store.journal;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;
import org.nraid.store.format.Sums;
import org.nraid.store.tree.Page;

/**
 * The records in one disk's ring. A record is a descriptor, the same again, and the blocks that it
 * lists. Pages come twice as well, so that one bad block never costs more than one row.
 *
 * <pre>
 * descriptor: 0 seal u32 | 4 count u32 | 8 nonce u64 | 16 stamp u64 | 24 items
 * item:       first row u64 | row count u32,   or   page id u64 | 0 u32
 * </pre>
 *
 * <p>A journal only says where to look: what it yields is checked against the tree like any block.
 *
 * <p>Invariants: records are only appended, within their half, in the room that was counted for
 * them, and name only pages and rows that the disk has. A reader would pass over any other.
 */
public record Journal(Disk disk, long diskId, Regions regions) {
  private static final int ITEMS_OFFSET = 24;
  private static final int ITEM_BYTES = 12;
  private static final int MAX_ITEMS = (BLOCK_BYTES - ITEMS_OFFSET) / ITEM_BYTES;

  /** Sets a descriptor's seal apart from every page's. */
  private static final long PURPOSE = 0xffL << 56;

  /**
   * What a journal holds.
   *
   * @param lastStamp the commit of the last record, or -1
   */
  public record Content(Map<PageId, Page> pages, RingIndex rows, long lastStamp) {}

  private record Item(long key, int rowCount) {
    int blockCount() {
      return rowCount == 0 ? 2 : rowCount;
    }
  }

  private record Descriptor(long stamp, List<Item> items) {}

  /** The room that one commit takes in the ring. */
  public static int blocksFor(int pageCount, int runCount, int rowCount) {
    int records = Math.max(1, (pageCount + runCount + MAX_ITEMS - 1) / MAX_ITEMS);
    return 2 * records + 2 * pageCount + rowCount;
  }

  /** Writes one commit's records at the end of a journal, in one request. */
  public void append(
      Anchor end, long stamp, Collection<Page> pages, Runs runs, Supplier<Bytes> scratch)
      throws IOException {
    List<Bytes> pieces = new ArrayList<>();
    Iterator<Page> nextPage = pages.iterator();
    Iterator<Runs.Run> nextRun = runs.list().iterator();
    int position = end.usedBlocks();
    do {
      Bytes descriptor = scratch.get();
      descriptor.clear();
      pieces.addAll(List.of(descriptor, descriptor));
      ByteBuffer buffer = descriptor.buffer().putLong(0).putLong(end.nonce()).putLong(stamp);
      int blockCount = 2;
      int count = 0;
      for (; count < MAX_ITEMS && nextPage.hasNext(); count++) {
        Page page = nextPage.next();
        Invariant.check(
            stamp >= 0 && page.is(page.id(), Pointer.of(stamp, Pointer.PAGE)),
            "a record's pages bear its stamp");
        Bytes image = page.encode(scratch.get(), diskId);
        pieces.addAll(List.of(image, image));
        buffer.putLong(page.id().packed()).putInt(0);
        blockCount += 2;
      }
      for (; count < MAX_ITEMS && nextRun.hasNext(); count++) {
        Runs.Run run = nextRun.next();
        Invariant.check(
            fits(new Item(run.firstRow(), run.rowCount())), "a record's rows lie on the disk");
        pieces.addAll(run.pieces());
        buffer.putLong(run.firstRow()).putInt(run.rowCount());
        blockCount += run.rowCount();
      }
      buffer.putInt(Sums.SEAL_BYTES, count);
      Sums.seal(descriptor, diskId, PURPOSE | position);
      position += blockCount;
    } while (nextPage.hasNext() || nextRun.hasNext());
    Invariant.check(position <= regions.halfBlocks(), "a commit fits in its half of the ring");
    Invariant.check(
        position - end.usedBlocks() == blocksFor(pages.size(), runs.list().size(), runs.rowCount()),
        "a commit takes the room that was counted");
    disk.write(regions.ringOffset(end.half(), end.usedBlocks()), pieces);
  }

  /** Reads the committed records, and passes over those that are damaged. */
  public Content read(Anchor anchor) throws IOException {
    Map<PageId, Page> pages = new LinkedHashMap<>();
    SortedMap<Long, Long> rows = new TreeMap<>();
    long lastStamp = -1;
    Bytes block = Bytes.allocate(BLOCK_BYTES);
    int position = 0;
    while (position + 2 <= anchor.usedBlocks()) {
      int start = position;
      Descriptor descriptor = either(anchor, start, block, bytes -> parse(bytes, anchor, start));
      if (descriptor == null) {
        position++;
        continue;
      }
      lastStamp = descriptor.stamp();
      position += 2;
      for (Item item : descriptor.items()) {
        for (int index = 0; index < item.rowCount(); index++) {
          rows.put(item.key() + index, regions.ringOffset(anchor.half(), position + index));
        }
        if (item.rowCount() == 0) {
          PageId id = PageId.unpack(item.key());
          Page page = either(anchor, position, block, bytes -> image(bytes, id, descriptor));
          if (page != null) {
            pages.put(id, page);
          }
        }
        position += item.blockCount();
      }
    }
    return new Content(pages, new RingIndex(rows), lastStamp);
  }

  private @Nullable Page image(Bytes block, PageId id, Descriptor descriptor) {
    Page page = Page.decode(block, diskId, id);
    return page != null && page.is(id, Pointer.of(descriptor.stamp(), Pointer.PAGE)) ? page : null;
  }

  /** What the first good one of two copies gives. */
  private <T> @Nullable T either(
      Anchor anchor, int position, Bytes block, Function<Bytes, @Nullable T> parser)
      throws IOException {
    IOException failure = null;
    for (int copy = 0; copy < 2; copy++) {
      try {
        disk.read(regions.ringOffset(anchor.half(), position + copy), block);
        T parsed = parser.apply(block);
        if (parsed != null) {
          return parsed;
        }
      } catch (IOException e) {
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
    return null;
  }

  private @Nullable Descriptor parse(Bytes block, Anchor anchor, int position) {
    ByteBuffer buffer = block.buffer().position(Sums.SEAL_BYTES);
    int count = buffer.getInt();
    if (!Sums.isSealed(block, diskId, PURPOSE | position)
        || count < 0
        || count > MAX_ITEMS
        || buffer.getLong() != anchor.nonce()) {
      return null;
    }
    long stamp = buffer.getLong();
    List<Item> items = new ArrayList<>();
    long end = position + 2L;
    for (int index = 0; index < count; index++) {
      Item item = new Item(buffer.getLong(), buffer.getInt());
      end += item.blockCount();
      if (!fits(item) || end > anchor.usedBlocks()) {
        return null;
      }
      items.add(item);
    }
    return new Descriptor(stamp, items);
  }

  private boolean fits(Item item) {
    return item.rowCount() == 0
        ? regions.holds(PageId.unpack(item.key()))
        : item.rowCount() > 0
            && item.key() >= 0
            && item.key() <= regions.rowCount() - item.rowCount();
  }
}
