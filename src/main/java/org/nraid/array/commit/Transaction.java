package org.nraid.array.commit;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.store.Change;
import org.nraid.store.Store;
import org.nraid.store.format.Regions;
import org.nraid.store.journal.JournalRoom;
import org.nraid.store.tree.UnreadablePageException;
import org.nraid.threads.IoConsumer;

/**
 * Changes to rows, gathered under the commit lock and committed in as few batches as the journals
 * allow. Reads see only what is committed, so its user visits each row once.
 */
public final class Transaction extends RowReader {
  private static final long MAX_SCRATCH_BYTES = 34L << 20;
  private static final long MAX_WINDOW_BYTES = 8L << 20;

  /** So many blocks are worth sending ahead of their commit. */
  private static final int MIN_SENT_ROWS = 512;

  /** Bounds the memory of one stripe operation, however many disks it spans. */
  private static final int MAX_SPAN_BLOCKS = 1024;

  /** What one transaction hands on to the next: room for what it computes and reads ahead. */
  public record Memory(Arena scratch, Arena windows) {}

  private final Committer committer;
  private final Memory memory;
  private final boolean changesVolume;
  private final Map<Device, Change> changes = new LinkedHashMap<>();
  private final Set<Device> missed = new LinkedHashSet<>();
  private final JournalRoom room;
  private boolean checksHeaders;
  private final int journalRows;
  private long stamp;
  private boolean hasCommitted;
  private long writtenRows;
  private int busiestRows;

  Transaction(
      DeviceSet deviceSet,
      RepairQueue repairQueue,
      DiskExecutor executor,
      Committer committer,
      Memory memory,
      JournalRoom room,
      boolean changesVolume) {
    super(deviceSet, repairQueue, executor, memory.scratch());

    this.committer = committer;
    this.memory = memory;
    this.room = room;
    this.changesVolume = changesVolume;
    memory.scratch().reset();
    memory.windows().reset();
    int rows = MAX_SPAN_BLOCKS;
    for (Device device : deviceSet.all()) {
      Store store = device.store();
      rows = store == null ? rows : Math.min(rows, store.maxWriteRows(room));
    }
    journalRows = rows;
  }

  Transaction begin() throws IOException {
    stamp = committer.begin();
    return this;
  }

  /** How many rows of a band, from this one on, may be handled in one stripe operation. */
  public int spanRows(Band band, long row, long endRow) {
    int most = Math.min(journalRows, MAX_SPAN_BLOCKS / band.slots().size());
    return Math.min(
        Regions.rowsInSegment(row, Math.min(endRow - row, most)), deviceSet.map().leftInChunk(row));
  }

  /** Must precede each stripe operation or fill. It may commit, and take back scratch memory. */
  public void makeRoom(int rowCount) throws IOException {
    if (!hasRoom(rowCount)) {
      commitAndGoOn();
    }
  }

  /** Whether half of the scratch memory is still free. */
  public boolean hasScratch() {
    return memory.scratch().usedBytes() < MAX_SCRATCH_BYTES / 2;
  }

  /** Whether the same commit can overwrite so many more rows, or take one more fill. */
  public boolean hasRoom(int rowCount) {
    return memory.scratch().usedBytes() < MAX_SCRATCH_BYTES
        && changes.values().stream().allMatch(change -> change.hasRoom(rowCount));
  }

  /**
   * For a user that goes through the rows in order, and has come to this one. At the start of a
   * segment, the disks get what they can take of those before it. It may take back scratch memory.
   */
  public void streamUpTo(long row) throws IOException {
    if (Regions.rowsInSegment(row - 1, 2) == 1
        && changes.values().stream().mapToInt(Change::directRows).sum() >= MIN_SENT_ROWS) {
      sendAhead();
    }
  }

  /** Has the disks write what they can. Returns true if the changes then hold no memory. */
  public boolean sendAhead() throws IOException {
    if (!changes.isEmpty()) {
      checkHeaders();
      committer.send(changes, changesVolume, change -> change.sendAhead(this::block));
    }
    boolean done = changes.values().stream().noneMatch(Change::holdsBlocks);
    if (done) {
      memory.scratch().reset();
    }
    return done;
  }

  /** Waits until the disks have written what they were sent. */
  public void drain() throws IOException {
    committer.send(changes, true, Change::flush);
  }

  /** Damage may mean that an old copy was put back, and a repair would write over the evidence. */
  public void checkHeadersBeforeWriting() {
    checksHeaders = true;
  }

  /** Commits what there is, so that the rows so far may be visited again. */
  public void commitAndGoOn() throws IOException {
    if (hasChanges()) {
      commitChanges(null);
      begin();
    }
    memory.scratch().reset();
  }

  /** Each disk of the band then does a chore, in the same turn as its read. */
  public void readAhead(
      Band band, List<Integer> slots, long row, int rowCount, Consumer<Device> chore)
      throws IOException {
    // A change may hold blocks of an earlier window.
    if (memory.windows().usedBytes() > MAX_WINDOW_BYTES) {
      if (!sendAhead()) {
        commitAndGoOn();
      }
      memory.windows().reset();
    }
    readAhead(band, slots, new Interval(row, row + rowCount), chore, memory.windows());
  }

  @Override
  public boolean isWritable(int slot) {
    Device replacement = deviceSet.replacement(slot);
    return deviceSet.member(slot).isLinked() || (replacement != null && replacement.isLinked());
  }

  @Override
  public void write(int slot, long row, Bytes blocks) {
    editSlot(slot, change -> change.write(row, blocks));
  }

  @Override
  public void lose(int slot, long row) {
    editSlot(slot, change -> change.fillWithLost(row, row + 1));
  }

  /** Changes a member, and the disk that is to replace it. */
  public void editSlot(int slot, IoConsumer<Change> edit) {
    edit(deviceSet.member(slot), edit);
    Device replacement = deviceSet.replacement(slot);
    if (replacement != null) {
      edit(replacement, edit);
    }
  }

  /** Changes one disk. One that cannot be changed is dropped. */
  public void edit(Device device, IoConsumer<Change> edit) {
    Change change = changeOf(device);
    try {
      if (change != null) {
        apply(device, change, edit);
      } else if (changesVolume) {
        missed.add(device);
      }
    } catch (IOException e) {
      deviceSet.dropAfterWriteError(device, e);
    }
  }

  /**
   * A page of checksums that cannot be read is given up, and its rows are then restored from the
   * other disks. If those cannot do without this one, the error gets one chance to pass first.
   */
  private void apply(Device device, Change change, IoConsumer<Change> edit) throws IOException {
    try {
      edit.accept(change);
    } catch (UnreadablePageException e) {
      if (isNeeded(device) && device.meetUnreadablePage()) {
        throw e;
      }
      change.giveUpUnreadablePages();
      edit.accept(change);
    }
  }

  private boolean isNeeded(Device device) {
    return device.isMember() && device.missedSeq() == 0 && deviceSet.slotTable().needs(device);
  }

  private @Nullable Change changeOf(Device device) {
    Store store = device.store();
    return store == null
        ? null
        : changes.computeIfAbsent(device, key -> new Change(store, stamp, room));
  }

  /** Ends the transaction, and says whether there was anything to commit. */
  public boolean commit() throws IOException {
    boolean any = hasChanges();
    if (any) {
      commitChanges(null);
    }
    if (hasCommitted) {
      committer.noteRoom();
    }
    return any;
  }

  /** Ends it in the same commit that gives the array a layout. */
  public void commit(Layout moved) throws IOException {
    commitChanges(moved);
    committer.noteRoom();
  }

  /** Ends one that has failed, and frees the room that its changes have taken on the hosts. */
  public void abandon() throws IOException {
    committer.giveBack(changes);
    changes.clear();
  }

  private boolean hasChanges() {
    return !changes.isEmpty() || !missed.isEmpty();
  }

  private void commitChanges(@Nullable Layout moved) throws IOException {
    checkHeaders();
    changes.forEach((device, change) -> change.setNeeded(isNeeded(device)));
    try {
      committer.commit(changes, missed, changesVolume, moved, this::block);
    } finally {
      changes.forEach(
          (device, change) ->
              change.unplacedRows().forEach(row -> repairQueue.suspect(device, row)));
    }
    hasCommitted = true;
    busiestRows += changes.values().stream().mapToInt(Change::writtenRows).max().orElse(0);
    writtenRows += changes.values().stream().mapToInt(Change::writtenRows).sum();
    changes.clear();
    missed.clear();
  }

  private void checkHeaders() {
    if (checksHeaders) {
      committer.headerWatch().check();
    }
  }

  /** The blocks of data and parity that were committed. */
  public long writtenRows() {
    return writtenRows;
  }

  /** Those of the disk that got the most. */
  public int busiestRows() {
    return busiestRows;
  }

  /** The disks prepare at the same time. */
  private synchronized Bytes block() {
    return memory.scratch().take(BLOCK_BYTES);
  }
}
