package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.LEAF_ENTRIES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.invariant.Invariant;
import org.nraid.layout.Interval;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.BadBlocks;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Runs;
import org.nraid.store.format.Sums;
import org.nraid.store.journal.Journal;
import org.nraid.store.journal.JournalRoom;
import org.nraid.store.tree.Page;
import org.nraid.store.tree.TreeEdit;

/**
 * One disk's share of one commit. It is filled, then prepared; once the headers with its anchor are
 * durable, it is published and applied. Until then it has touched nothing that the committed state
 * needs, so it can be dropped at any moment.
 *
 * <p>A block that replaces data goes through the journal. One that lands on a hole or a lost block
 * goes straight to its place, where the committed tree hides it. For that to hold, a change takes
 * each row once: no row is written after it was written or filled.
 *
 * <p>Invariants: the phases come in order and once each, the store takes no other change meanwhile,
 * all rows lie on the disk, and no earlier change has written a page under its stamp.
 */
public final class Change {

  private static final int MAX_FILLS = 4096;

  private enum Phase {
    FILLING,
    PREPARING,
    PREPARED,
    PUBLISHED,
    APPLIED
  }

  private enum Route {
    NOWHERE,
    DIRECT,
    JOURNAL,
    FREE
  }

  private final Store store;
  private final long stamp;
  private final int ringBlocks;
  private final TreeEdit edit;
  private Runs direct = new Runs();
  private int sentRows;
  private final Runs journaled = new Runs();
  private final List<Interval> holes = new ArrayList<>();

  /** The bytes of the disk that it has written and that the committed state does not use. */
  private final List<Interval> taken = new ArrayList<>();

  private final Anchor base;
  private Phase phase = Phase.FILLING;
  private boolean touched;
  private boolean freed;
  private boolean checkpoint;
  private boolean needed;
  private Anchor anchor;
  private List<Long> unplacedRows = List.of();

  public Change(Store store, long stamp, JournalRoom room) {
    this.store = store;
    ringBlocks = room.blocks(store.regions);
    this.stamp = stamp;
    edit = new TreeEdit(store.tree(), store.pages, stamp);
    checkpoint = store.isCheckpointDue();
    base = store.anchor();
    anchor = base;
    Invariant.check(stamp >= base.stamp(), "a change is not older than the state that it changes");
    Invariant.check(stamp > store.sentStamp, Page.ONE_CONTENT);
  }

  /** The commit that it belongs to. */
  public long stamp() {
    return stamp;
  }

  private void enter(Phase from, Phase to) {
    Invariant.check(phase == from, "a change is filled, prepared, published and applied in turn");
    phase = to;
  }

  private void touch(long firstRow, long endRow) {
    enter(Phase.FILLING, Phase.FILLING);
    Invariant.check(0 <= firstRow && endRow <= store.regions.rowCount(), "rows lie on the disk");
    touched = true;
  }

  /** Whether it can take a write of so many rows, or one fill. */
  public boolean hasRoom(int rowCount) {
    return JournalRoom.blocksAfter(store.regions, edit.pages().size(), journaled, rowCount)
            <= ringBlocks
        && edit.pages().size() < store.budget().dirtyPages()
        && edit.filled().size() < MAX_FILLS;
  }

  /** Takes new blocks, which must stay as they are until the change is applied. */
  public void write(long firstRow, Bytes blocks) throws IOException {
    write(firstRow, blocks, null);
  }

  /** The same, but leaves out lost blocks that turn out to lie on the disk already. */
  public void writeIfDifferent(long firstRow, Bytes blocks, Bytes scratch) throws IOException {
    write(firstRow, blocks, scratch);
  }

  private void write(long firstRow, Bytes blocks, @Nullable Bytes scratch) throws IOException {
    int rowCount = blocks.blockCount();
    touch(firstRow, firstRow + rowCount);
    for (int done = 0; done < rowCount; ) {
      long row = firstRow + done;
      int count = Regions.rowsInSegment(row, rowCount - done);
      Bytes present = scratch == null ? null : scratch.blocks(0, count);
      boolean isKnown = present != null && store.reader().peek(row, present);
      writeInLeaf(row, blocks.blocks(done, count), isKnown ? present : null);
      done += count;
    }
  }

  private void writeInLeaf(long firstRow, Bytes blocks, @Nullable Bytes present)
      throws IOException {
    Page leaf = edit.edit(PageId.containing(0, firstRow));
    int first = (int) (firstRow % LEAF_ENTRIES);
    int rowCount = blocks.blockCount();
    edit.noteWritten(leaf.id(), first, rowCount);
    Route run = Route.NOWHERE;
    int runStart = 0;
    for (int index = 0; index < rowCount; index++) {
      Bytes block = blocks.block(index);
      int sum = Sums.of(block);
      Route route = route(leaf.sum(first + index), sum);
      if (route == Route.DIRECT && present != null && block.sameAs(present.block(index))) {
        route = Route.NOWHERE;
      }
      leaf.setSum(first + index, sum);
      if (route != run) {
        send(run, firstRow, blocks, runStart, index);
        run = route;
        runStart = index;
      }
    }
    send(run, firstRow, blocks, runStart, rowCount);
  }

  private Route route(int oldSum, int newSum) {
    if (newSum == Sums.HOLE) {
      freed |= Sums.isData(oldSum);
      return Sums.isData(oldSum) ? Route.FREE : Route.NOWHERE;
    }
    return Sums.isData(oldSum) ? Route.JOURNAL : Route.DIRECT;
  }

  private void send(Route route, long firstRow, Bytes blocks, int from, int end) {
    if (route == Route.FREE) {
      new Interval(firstRow + from, firstRow + end).appendTo(holes);
    } else if (route != Route.NOWHERE) {
      Bytes part = blocks.blocks(from, end - from);
      (route == Route.DIRECT ? direct : journaled).add(firstRow + from, part);
    }
  }

  /** Makes rows read as zeros. */
  public void fillWithHoles(long firstRow, long endRow) throws IOException {
    fill(firstRow, endRow, Sums.HOLE);
    new Interval(firstRow, endRow).appendTo(holes);
  }

  /** Marks rows as not being on this disk. */
  public void fillWithLost(long firstRow, long endRow) throws IOException {
    fill(firstRow, endRow, Sums.LOST);
  }

  private void fill(long firstRow, long endRow, int mark) throws IOException {
    touch(firstRow, endRow);
    freed |= store.tree().has(BlockKind.DATA, firstRow, endRow);
    edit.fill(firstRow, endRow, mark);
  }

  /** Lets it write under an unreadable page of checksums, whose other rows are then lost. */
  public void giveUpUnreadablePages() {
    edit.giveUpUnreadable();
  }

  /** Has as many of the pages with a bad copy written anew as there is room for. */
  public void renewDamagedPages() throws IOException {
    for (PageId id : store.pages.damaged()) {
      if (hasRoom(0) && !edit.holds(id)) {
        touched = true;
        edit.edit(id);
      }
    }
  }

  /** Has the last leaf written anew, which leaves it in the journal until the next checkpoint. */
  public void renewLastLeaf() throws IOException {
    touch(0, 0);
    edit.edit(PageId.containing(0, store.regions.rowCount() - 1));
  }

  /** Has the journal emptied, by putting all that it holds in place. */
  public void checkpoint() {
    checkpoint = true;
  }

  /** How many blocks of data and parity it writes. */
  public int writtenRows() {
    return sentRows + direct.rowCount() + journaled.rowCount();
  }

  /** How many blocks {@link #sendAhead} would write. */
  public int directRows() {
    return direct.rowCount();
  }

  /** Whether it needs its blocks' memory even after {@link #sendAhead}. */
  public boolean holdsBlocks() {
    return journaled.rowCount() > 0;
  }

  /**
   * Writes the blocks that go straight to their places, so that the disk works while more are
   * computed. New leaves that are final go along, since later they would each cost a seek.
   */
  public void sendAhead(Supplier<Bytes> scratch) throws IOException {
    Invariant.check(!isPrepared(), "a prepared change writes nothing more");
    List<Disk.Run> leaves = new ArrayList<>();
    for (Page leaf : edit.takeFinalLeaves()) {
      store.sentStamp = stamp;
      leaves.addAll(store.pages.copiesOf(leaf, scratch.get()));
    }
    List<Disk.Run> writes = direct.inPlace(store.regions, leaves);
    writes.forEach(run -> taken.add(new Interval(run.offset(), run.offset() + run.length())));
    store.disk.writeAll(writes);
    sentRows += direct.rowCount();
    direct = new Runs();
  }

  /** Waits until the disk has written what it was sent. */
  public void flush() throws IOException {
    store.disk.flush();
  }

  /** A disk that the others cannot do without gives up no row for an error that may pass. */
  public void setNeeded(boolean isNeeded) {
    needed = isNeeded;
  }

  /**
   * Makes the change durable, without making it count.
   *
   * @param nonce a random number, for a new journal
   * @param scratch gives blocks that last until this returns
   */
  public void prepare(long nonce, Supplier<Bytes> scratch) throws IOException {
    enter(Phase.FILLING, Phase.PREPARING);
    checkpoint |= store.isCheckpointDue();
    if (checkpoint) {
      loseUnplaced(store.reader().placeRows(scratch.get()));
    }
    long root = edit.seal();
    sendAhead(scratch);
    int blockCount = touched ? journalBlocks(0) : 0;
    checkpoint |= anchor.usedBlocks() + blockCount > ringBlocks;
    Anchor start = anchor;
    if (checkpoint) {
      // The other half is free: the old journal stays whole until the headers let go of it.
      store.pages.writeDirty(scratch, edit::holds);
      start = new Anchor(root, 1 - anchor.half(), 0, nonce);
    }
    if (touched) {
      reserveRoom();
      taken.add(JournalRoom.unreservedBytes(store.regions, start, blockCount));
      store.journal.append(start, stamp, edit.pages(), journaled, scratch);
    }

    store.disk.flush();
    anchor = new Anchor(root, start.half(), start.usedBlocks() + blockCount, start.nonce());
    enter(Phase.PREPARING, Phase.PREPARED);
  }

  private int journalBlocks(int morePages) {
    return Journal.blocksFor(
        edit.pages().size() + morePages, journaled.list().size(), journaled.rowCount());
  }

  /**
   * Marks the rows that go with the old journal as lost, so that the status still counts them after
   * a crash. A disk with more of those than one commit can mark is given up, unless it is needed:
   * the status then shows no tolerance anyway.
   */
  private void loseUnplaced(SortedMap<Long, BadBlocks.Kind> rows) throws IOException {
    rows.keySet().removeIf(row -> journaled.find(row) != null);
    unplacedRows = List.copyOf(rows.keySet());
    for (long row : unplacedRows) {
      PageId leaf = PageId.containing(0, row);
      boolean fits = edit.holds(leaf) || journalBlocks(store.regions.rootLevel() + 1) <= ringBlocks;
      if (!fits && !needed) {
        throw new IOException("too much of its journal cannot be read");
      }
      if (!fits || (needed && rows.get(row) != BadBlocks.Kind.CORRUPT)) {
        store.pages.markBroken();
      } else if (Sums.isData(edit.edit(leaf).sumOfRow(row))) {
        touched = true;
        freed = true;
        edit.fill(row, row + 1, Sums.LOST);
      }
    }
  }

  /** Gives the host back the room that it has taken, unless a header may name it. */
  public void giveBack() throws IOException {
    if (phase.compareTo(Phase.PUBLISHED) < 0) {
      for (Interval bytes : Interval.joined(taken)) {
        store.disk.discard(bytes.first(), bytes.length());
      }
    }
  }

  /** A checkpoint must never need new room: every way out of a full host begins with one. */
  private void reserveRoom() throws IOException {
    store.reserveRing();
    for (Page page : edit.pages()) {
      for (int copy = 0; copy < 2 && edit.isNew(page); copy++) {
        store.disk.reserve(store.regions.pageOffset(page.id(), copy), BLOCK_BYTES);
      }
    }
  }

  /** The rows that its checkpoint could read neither from the old journal nor from their places. */
  public List<Long> unplacedRows() {
    return unplacedRows;
  }

  public boolean isPrepared() {
    return phase.compareTo(Phase.PREPARED) >= 0;
  }

  /** The state that the headers must name, once the change is prepared. */
  public Anchor anchor() {
    Invariant.check(isPrepared(), "only a durable change is named in a header");
    return anchor;
  }

  /**
   * Makes the change the store's state. Its journaled blocks are served from memory until {@link
   * #release}. {@link #apply} or {@link Store#unsettle} must come before that.
   */
  public void publish() {
    enter(Phase.PREPARED, Phase.PUBLISHED);
    Invariant.check(store.anchor().equals(base), "a store takes one change at a time");
    if (checkpoint) {
      store.pages.markClean();
    }
    store.pages.forgetWithin(edit.filled());
    store.pages.forget(edit.dropped());
    edit.pages().forEach(store.pages::put);
    store.pages.markPlaced(edit.placed());
    store.advance(anchor, checkpoint, freed);
    store.reader().applying = journaled;
  }

  /** Writes the journaled blocks in place. The next checkpoint makes that durable. */
  public void apply(boolean punch, Supplier<Bytes> scratch) throws IOException {
    enter(Phase.PUBLISHED, Phase.APPLIED);
    for (Interval rows : punch ? holes : List.<Interval>of()) {
      InPlace.punch(store, rows);
    }
    InPlace.write(store, journaled, edit, scratch);
  }

  /** Its memory may be used again, once no read that began before relies on it. */
  public void release() {
    store.reader().applying = new Runs();
  }
}
