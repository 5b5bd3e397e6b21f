package org.nraid.array.state;

import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status.DiskState;
import org.nraid.disk.api.Disk;
import org.nraid.invariant.Invariant;
import org.nraid.store.Enlargement;
import org.nraid.store.Store;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.RebuildRange;
import org.nraid.store.label.HeaderCopies;
import org.nraid.store.label.Label;
import org.nraid.store.tree.PageBudget;

/**
 * One disk that the header lists, whether it is there or not. Any thread may read it.
 *
 * <p>It changes only by the transitions below. Until a {@link DeviceSet} lists it, it belongs to
 * whoever made it. From then on a transition checks that the commit lock is held, has the set work
 * out the array's health again, and has the headers written if a crash must not take it back. Only
 * the set itself takes a disk's link away.
 */
public final class Device {
  /** The open disk. */
  public record Link(Store store, HeaderCopies headers) {
    public Disk disk() {
      return store.disk();
    }
  }

  /** The set that lists a disk. It is told after each change whether the headers must record it. */
  record Owner(ArrayLocks locks, Consumer<Boolean> afterChange) {}

  private final long id;
  private final long firstSizeBytes;
  private final ErrorCounters errors;
  private final Path recordedPath;
  private final AtomicReference<@Nullable Link> link = new AtomicReference<>();
  private volatile @Nullable Owner owner;
  private volatile long sizeBytes;
  private volatile Regions regions;
  private volatile DiskEntry.Role role;
  private volatile int slot;
  private volatile Path path;
  private volatile RebuildRange rebuildRange;
  private volatile long missedSeq;
  private volatile boolean failed;
  private volatile boolean roomHeldBack;
  private volatile boolean lacksLog;
  private volatile Anchor anchor;
  private long seenSeq;

  /** Its state while it has no link. */
  private volatile DiskState absence = DiskState.MISSING;

  private final ImageTrail images = new ImageTrail();

  /** Header copies that were bad when it was opened, and that the next scrub reports. */
  private volatile int badHeaders;

  private boolean hadUnreadablePage;

  public Device(DiskEntry entry) {
    id = entry.id();
    sizeBytes = entry.sizeBytes();
    firstSizeBytes = entry.firstSizeBytes();
    regions = entry.regions();
    errors = new ErrorCounters(entry.errors());
    role = entry.role();
    slot = entry.slot();
    recordedPath = pathOf(entry.path());
    path = recordedPath;
    rebuildRange = entry.rebuildRange();
    missedSeq = entry.missedSeq();
    failed = entry.failed();
    roomHeldBack = entry.roomHeldBack();
    lacksLog = entry.lacksLog();
    anchor = entry.anchor();
    seenSeq = entry.seenSeq();
  }

  /** The entry of a disk that holds nothing yet. */
  public static DiskEntry blankEntry(long id, DiskEntry.Role role, int slot, Disk disk, long seq) {
    return new DiskEntry(
        id,
        role,
        slot,
        disk.path().toString(),
        disk.sizeBytes(),
        disk.sizeBytes(),
        Anchor.EMPTY,
        seq,
        0,
        false,
        false,
        false,
        RebuildRange.NONE,
        ErrorCounters.Counts.NONE);
  }

  public DiskEntry entry() {
    return new DiskEntry(
        id,
        role,
        slot,
        path.toString(),
        sizeBytes,
        firstSizeBytes,
        anchor,
        seenSeq,
        missedSeq,
        failed,
        roomHeldBack,
        lacksLog,
        rebuildRange,
        errors.counts());
  }

  public long id() {
    return id;
  }

  public long sizeBytes() {
    return sizeBytes;
  }

  public long rowCount() {
    return regions.rowCount();
  }

  public Regions regions() {
    return regions;
  }

  /** The size that it could be enlarged to, as its image was last measured; or else its own. */
  public long largestBytes() {
    long measured = Math.min(Format.MAX_DISK_BYTES, disk().map(Disk::sizeBytes).orElse(0L));
    return measured > sizeBytes && new Regions(measured, firstSizeBytes).outgrows(sizeBytes)
        ? measured
        : sizeBytes;
  }

  public Regions largestRegions() {
    return new Regions(largestBytes(), firstSizeBytes);
  }

  /** Its open image. */
  public Optional<Disk> disk() {
    return Optional.ofNullable(link.get()).map(Link::disk);
  }

  /** Looks whether its image has grown. */
  public void remeasure() {
    disk().ifPresent(Disk::remeasure);
  }

  /** Whether it was dropped with requests that have still not returned. */
  public boolean hasCallsOut() {
    return !isLinked() && images.hasCallsOut();
  }

  public ImageTrail images() {
    return images;
  }

  public ErrorCounters errors() {
    return errors;
  }

  public Path recordedPath() {
    return recordedPath;
  }

  public Path path() {
    return path;
  }

  public DiskEntry.Role role() {
    return role;
  }

  public boolean isMember() {
    return role == DiskEntry.Role.MEMBER;
  }

  public boolean isSpare() {
    return role == DiskEntry.Role.SPARE;
  }

  public int slot() {
    return slot;
  }

  public RebuildRange rebuildRange() {
    return rebuildRange;
  }

  public long missedSeq() {
    return missedSeq;
  }

  public long seenSeq() {
    return seenSeq;
  }

  public boolean failed() {
    return failed;
  }

  public boolean roomHeldBack() {
    return roomHeldBack;
  }

  public boolean lacksLog() {
    return lacksLog;
  }

  public Anchor anchor() {
    return anchor;
  }

  public @Nullable Link link() {
    return link.get();
  }

  public boolean isLinked() {
    return link.get() != null;
  }

  /** Whether it is in use on the file that a path leads to. */
  public boolean isAt(Path other) {
    return disk().filter(disk -> disk.isAt(other)).isPresent();
  }

  /** Whether it is in use on this very handle. */
  public boolean isOn(Disk disk) {
    return disk().filter(disk::equals).isPresent();
  }

  /** The store to write to. */
  public @Nullable Store store() {
    Link current = link.get();
    return current == null ? null : current.store();
  }

  /** The store to read from: none while rows that it missed are not yet marked as lost. */
  public @Nullable Store readable() {
    Store store = store();
    return missedSeq == 0 ? store : null;
  }

  /** Its recorded state on an open disk. */
  public Store openStore(Disk disk, PageBudget budget) throws IOException {
    return new Store(disk, id, regions, anchor, errors, budget);
  }

  public void loadLeaf(long row, boolean withNeighbour) {
    Optional.ofNullable(readable()).ifPresent(store -> store.loadLeaf(row, withNeighbour));
  }

  public boolean hasDamagedPages() {
    Store store = store();
    return store != null && store.hasDamagedPages();
  }

  /** The age of its oldest unanswered request, or 0. */
  public long waitingNanos() {
    return disk().map(disk -> disk.waitingNanos(false)).orElse(0L);
  }

  /** Whether a rebuild has work to do on it now. */
  public boolean isTarget() {
    return readable() != null && rebuildRange.isOpen() && !rebuildRange.halted();
  }

  public DiskState state() {
    if (readable() == null) {
      return isLinked() ? DiskState.STALE : absence;
    }
    RebuildRange now = rebuildRange;
    return !now.isOpen() ? DiskState.ACTIVE : now.halted() ? DiskState.STALE : DiskState.REBUILDING;
  }

  /** Assembly has found its image at a path, or expects it there. */
  public void expectAt(Path found) {
    Invariant.check(owner == null, "a listed disk's path is that of its link");
    path = found;
  }

  /** Assembly has found an image that cannot be used. */
  public void foundUnusable(DiskState state) {
    Invariant.check(owner == null, "only its set takes a listed disk out of use");
    absence = state;
  }

  /** It is in use from now on, on an image that is in step. */
  public void join(Link opened) {
    change(
        true,
        () -> {
          Invariant.check(!isLinked(), "a disk has one image");
          close();
          path = opened.disk().path();
          failed = false;
          images.note(opened.disk());
          link.set(opened);
        });
  }

  /** It has become a member, in place of the one in a slot. Its set's view must follow at once. */
  void takeSlot(int newSlot) {
    roomHeldBack |= role == DiskEntry.Role.SPARE;
    role = DiskEntry.Role.MEMBER;
    slot = newSlot;
  }

  void renumber(int newSlot) {
    slot = newSlot;
  }

  /** Records its image's new size, unless it has left. The new space waits for a command. */
  public void enlarge(Link old, PageBudget budget) throws IOException {
    requireLock();
    long largerBytes = largestBytes();
    Regions larger = new Regions(largerBytes, firstSizeBytes);
    Enlargement.prepare(old.store(), id, largerBytes, larger);
    Link next =
        new Link(
            new Store(old.disk(), id, larger, anchor, errors, budget),
            old.headers().enlarged(largerBytes));
    if (link.compareAndSet(old, next)) {
      sizeBytes = largerBytes;
      regions = larger;
      holdRoomBack();
    }
  }

  /** A command has asked for its room. */
  public void releaseRoom() {
    change(true, () -> roomHeldBack = false);
  }

  /** It is a spare that is about to be formatted, and its image stays open for that. */
  public void handOverImage() {
    link.set(null);
  }

  /** Its room past its slot's length is to wait for a command. */
  public void holdRoomBack() {
    change(true, () -> roomHeldBack = true);
  }

  /** A change of its own is durable, and the next header is to name it. */
  public void advanceTo(Anchor prepared) {
    requireLock();
    Invariant.check(prepared.stamp() >= anchor.stamp(), "a disk never goes back in time");
    anchor = prepared;
  }

  /** The next header is to say whether it has joined too late for the open intent log. */
  public void setLacksLog(boolean lacks) {
    requireLock();
    lacksLog = lacks;
  }

  /** A header is about to be written to it. */
  public void takePartIn(long seq) {
    requireLock();
    seenSeq = seq;
  }

  /** A commit would have written to it, and could not. */
  public void miss(long seq) {
    requireLock();
    Invariant.check(!isLinked(), "a disk that is in use misses nothing");
    missedSeq = missedSeq == 0 ? seq : missedSeq;
  }

  /** Rows that it lacks are marked as lost, and are to be rebuilt. */
  public void beginRebuild(RebuildRange range) {
    change(true, () -> rebuildRange = range);
  }

  /** Rows that it has missed are about to be marked as lost. It is not read meanwhile. */
  public void catchUpOn(long firstRow, long endRow) {
    requireLock();
    Invariant.check(missedSeq != 0, "only a disk that has missed writes catches up");
    rebuildRange = rebuildRange.including(firstRow, endRow);
  }

  /** All that it has missed is marked as lost, so the rest may be read. */
  public void finishMarking() {
    change(true, () -> missedSeq = 0);
  }

  /** Notes how far its rebuild has come. A rise in tolerance is recorded at once. */
  public void advanceRebuild(long row, boolean endsBand) {
    RebuildRange next = rebuildRange.advancedTo(row);
    change(endsBand || !next.isOpen(), () -> rebuildRange = next);
  }

  /** Its rebuild waits for a command, or goes on again. */
  public void haltRebuild(boolean halted) {
    change(true, () -> rebuildRange = rebuildRange.withHalted(halted));
  }

  /** Notes a page of checksums that cannot be read, and says whether that is the first. */
  public boolean meetUnreadablePage() {
    requireLock();
    boolean first = !hadUnreadablePage;
    hadUnreadablePage = true;
    return first;
  }

  /** An end with no header left suggests that more than headers was wiped. */
  public void noteLabel(Label label) {
    if (label.endWiped()) {
      errors.wishScrub();
    }
    badHeaders = label.badCopies();
  }

  public int takeBadHeaders() {
    int count = badHeaders;
    badHeaders = 0;
    return count;
  }

  /** Releases its image, once no set lists it or the array is closed. */
  public void close() {
    Link current = link.getAndSet(null);
    if (current != null) {
      current.disk().close();
    }
    images.close();
  }

  void listIn(Owner set) {
    owner = set;
  }

  @Nullable Link leave(DiskState state) {
    absence = state;
    failed = state == DiskState.FAILED;
    return link.getAndSet(null);
  }

  private void requireLock() {
    Owner set = owner;
    if (set != null) {
      set.locks.requireCommitLock();
    }
  }

  private void change(boolean mustBeRecorded, Runnable transition) {
    requireLock();
    transition.run();
    Owner set = owner;
    if (set != null) {
      set.afterChange.accept(mustBeRecorded);
    }
  }

  @Override
  public String toString() {
    return switch (role) {
      case MEMBER -> "disk " + slot + " (" + path + ")";
      case REPLACEMENT -> "the replacement of disk " + slot + " (" + path + ")";
      case SPARE -> "the hot spare " + path;
    };
  }

  /** A JVM in an ASCII locale cannot name other letters, yet the array must open. */
  private static Path pathOf(String recorded) {
    try {
      return Path.of(recorded);
    } catch (InvalidPathException e) {
      return Path.of(recorded.replaceAll("[^ -~]", "?"));
    }
  }
}
