package org.nraid.array.state;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Event;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status.DiskState;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.store.Store;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.header.ReshapeState;
import org.nraid.store.label.HeaderCopies;
import org.nraid.store.tree.PageBudget;

/**
 * The disks and the layout, and what follows from them for the array's health.
 *
 * <p>Any thread may drop a disk. Every other change needs the commit lock.
 */
public final class DeviceSet {

  private final EventLog events;
  private final ArrayLocks locks;
  private final Platform platform;
  private final AtomicBoolean unrecorded = new AtomicBoolean();
  private final Device.Owner owner;
  private volatile SlotTable slotTable;
  private volatile boolean lossAccepted;
  private volatile boolean pastTolerance;
  private volatile boolean logInDoubt;

  public DeviceSet(
      Header header, List<Device> devices, EventLog events, ArrayLocks locks, Platform platform) {
    this.events = events;
    this.locks = locks;
    this.platform = platform;
    owner = new Device.Owner(locks, this::afterChange);
    slotTable = SlotTable.of(header.map(), header.reshape(), devices);
    devices.forEach(device -> device.listIn(owner));
    lossAccepted = isAcceptanceValid(header, members());
    refresh();
  }

  /** Whether these disks alone would make a failed array. */
  public static boolean wouldFail(Header header, List<Device> devices) {
    SlotTable slotTable = SlotTable.of(header.map(), header.reshape(), devices);
    return slotTable.margin(header.layout()) < 0 && !isAcceptanceValid(header, slotTable.members());
  }

  /** An acceptance covers the losses that the user knew of, and no later one. */
  private static boolean isAcceptanceValid(Header header, List<Device> members) {
    return header.lossAccepted()
        && members.stream()
            .noneMatch(device -> !device.isLinked() && device.seenSeq() == header.seq());
  }

  public SlotTable slotTable() {
    return slotTable;
  }

  public ReshapeState reshape() {
    return slotTable.reshape();
  }

  public Layout layout() {
    return slotTable.map().layout();
  }

  public BlockMap map() {
    return slotTable.map();
  }

  public List<Device> all() {
    return slotTable.all();
  }

  public Device member(int slot) {
    return slotTable.members().get(slot);
  }

  public List<Device> members() {
    return slotTable.members();
  }

  public @Nullable Device replacement(int slot) {
    return slotTable.replacements().get(slot);
  }

  public List<Device> spares() {
    return all().stream().filter(Device::isSpare).toList();
  }

  public List<Device> replacements() {
    return all().stream().filter(device -> device.role() == DiskEntry.Role.REPLACEMENT).toList();
  }

  /** The disks that take part in commits. */
  public List<Device> writable() {
    return all().stream().filter(device -> !device.isSpare() && device.isLinked()).toList();
  }

  /** Takes one disk off the list and puts another on it, at once. */
  public void exchange(@Nullable Device leaving, @Nullable Device coming) {
    List<Device> devices = new ArrayList<>(all());
    devices.remove(leaving);
    if (coming != null && !devices.contains(coming)) {
      devices.add(coming);
    }
    change(map(), reshape(), devices);
  }

  /** Takes a layout that has grown, and all its room, with the disks that it has gained. */
  public void grow(Layout layout, List<Device> gained) {
    change(
        new BlockMap(layout, map().chunkRows()),
        reshape().toward(null),
        Stream.concat(all().stream(), gained.stream()).toList());
  }

  public void change(BlockMap map, ReshapeState reshape) {
    change(map, reshape, all());
  }

  /** Follows a commit whose headers have these places already. */
  public void follow(SlotTable moved) {
    locks.requireCommitLock();
    slotTable = moved;
    refresh();
  }

  /** Ends the moves of a reshape: renumbers the disks that stay, and lets the others go. */
  public void arriveAt(Goal goal) {
    locks.requireCommitLock();
    List<Device> devices =
        all().stream()
            .filter(device -> device.isSpare() || goal.slots().contains(device.slot()))
            .toList();
    devices.stream()
        .filter(device -> !device.isSpare())
        .forEach(device -> device.renumber(goal.slots().indexOf(device.slot())));
    Goal reached =
        new Goal(goal.layout(), IntStream.range(0, goal.slots().size()).boxed().toList());
    change(map().on(goal.layout()), reshape().toward(reached), devices);
  }

  /** Sets all at once. */
  public void change(BlockMap map, ReshapeState reshape, List<Device> devices) {
    locks.requireCommitLock();
    slotTable = SlotTable.of(map, reshape, devices);
    // However many disks there are, their pages of checksums share one bound.
    PageBudget budget = platform.budget(devices.size());
    for (Device device : devices) {
      device.listIn(owner);
      Store store = device.store();
      if (store != null) {
        store.setBudget(budget);
      }
    }
    markUnrecorded();
    refresh();
  }

  /** Makes a replacement or a spare the member in place of another. */
  public void succeed(Device member, Device heir) {
    locks.requireCommitLock();
    heir.takeSlot(member.slot());
    exchange(member, heir);
  }

  /** Whether some disk has left a request unanswered for so long. */
  public boolean hasWaited(long nanos) {
    return all().stream().anyMatch(device -> device.waitingNanos() >= nanos);
  }

  private void afterChange(boolean mustBeRecorded) {
    unrecorded.compareAndSet(false, mustBeRecorded);
    refresh();
  }

  private synchronized void refresh() {
    SlotTable now = slotTable;
    pastTolerance = now.margin(now.map().layout()) < 0;
    if (!pastTolerance) {
      lossAccepted = false;
    }
  }

  public boolean isFailed() {
    return logInDoubt || (pastTolerance && !lossAccepted);
  }

  /** Whether flushed writes may lie in a part of the intent log that is lost. */
  public boolean isLogInDoubt() {
    return logInDoubt;
  }

  public void setLogInDoubt(boolean inDoubt) {
    locks.requireCommitLock();
    logInDoubt = inDoubt;
  }

  public boolean isLossAccepted() {
    return lossAccepted;
  }

  public synchronized void acceptLoss() {
    locks.requireCommitLock();
    lossAccepted = pastTolerance;
    markUnrecorded();
  }

  public boolean isHealthy() {
    return members().stream().allMatch(device -> device.state() == DiskState.ACTIVE);
  }

  /** Notes that the headers must be written before the next change to the volume. */
  public void markUnrecorded() {
    unrecorded.set(true);
  }

  public boolean isUnrecorded() {
    return unrecorded.get();
  }

  public boolean takeUnrecorded() {
    return unrecorded.getAndSet(false);
  }

  /** Stops using a disk, and releases it. */
  public void drop(Device device, DiskState state, String reason) {
    Device.Link link = unlink(device, state, reason);
    if (link != null) {
      link.disk().close();
    }
  }

  public void dropAfterWriteError(Device device, IOException cause) {
    Device.Link link = device.link();
    if (link != null) {
      device.errors().countWrite();
      boolean there = link.disk().isAt(device.path());
      drop(
          device, there ? DiskState.FAILED : DiskState.MISSING, String.valueOf(cause.getMessage()));
    }
  }

  private Device.@Nullable Link unlink(Device device, DiskState state, String reason) {
    Device.Link link;
    synchronized (this) {
      if (!device.isLinked()) {
        return null;
      }
      // A commit that sees the link gone must also see that the array may have failed.
      markUnrecorded();

      lossAccepted &= !device.isMember();
      link = device.leave(state);
      refresh();
    }
    events.raise(Event.DISK_LOST, device + " is " + EventLog.nameOf(state) + ": " + reason);
    return link;
  }

  /** Like {@link #isFailed}, but never halfway through another thread's drop. */
  public synchronized boolean isFailedOnceSettled() {
    return isFailed();
  }

  /** Drops the disks whose paths no longer lead to them. */
  public void checkPaths() {
    for (Device device : all()) {
      Device.Link link = device.link();
      if (link != null && !link.disk().isAt(link.disk().path())) {
        drop(device, DiskState.MISSING, "its file was deleted, moved or replaced");
      }
    }
  }

  /** Drops a disk that was overwritten in place. Any thread may call it for the committer. */
  public void checkHeaders(Device device) {
    Device.Link link = device.link();
    HeaderCopies.Condition condition =
        link == null ? HeaderCopies.Condition.CURRENT : link.headers().condition();
    if (condition == HeaderCopies.Condition.REPLACED) {
      drop(device, DiskState.STALE, "it was overwritten with another image");
    } else if (condition == HeaderCopies.Condition.FOREIGN) {
      drop(device, DiskState.MISSING, "another format was put on it");
    } else if (condition == HeaderCopies.Condition.DESTROYED) {
      device.errors().countRead();
      Device.Link last = unlink(device, DiskState.FAILED, "none of its headers can be read");
      if (last != null) {
        device.images().keepWiped(last.disk());
      }
    }
  }
}
