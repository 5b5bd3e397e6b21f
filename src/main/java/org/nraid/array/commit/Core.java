package org.nraid.array.commit;

import java.io.IOException;
import java.util.List;
import org.nraid.array.api.Platform;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.SlotTable;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.BlockMap;
import org.nraid.layout.Layout;
import org.nraid.memory.Arena;
import org.nraid.store.Store;
import org.nraid.store.format.BlockKind;
import org.nraid.store.format.Sums;
import org.nraid.store.header.Header;
import org.nraid.store.header.ReshapeState;
import org.nraid.threads.IoConsumer;

/** The lower parts of an open array, which the log, the volume, commands and tasks all work on. */
public record Core(
    Platform platform,
    DeviceSet deviceSet,
    Committer committer,
    Transactions transactions,
    DiskExecutor executor,
    ArrayLocks locks,
    Lifecycle lifecycle,
    EventLog events,
    RepairQueue repairQueue,
    UnreadableBlocks unreadableBlocks) {
  /** Makes them from the bottom up. */
  public static Core of(
      Platform platform, Host.Access access, EventLog events, Header header, List<Device> devices) {
    Lifecycle lifecycle = new Lifecycle(access, events);
    ArrayLocks locks = new ArrayLocks(lifecycle, platform.scheduler());
    DeviceSet deviceSet = new DeviceSet(header, devices, events, locks, platform);
    DiskExecutor executor = new DiskExecutor(platform.scheduler());
    Committer committer =
        new Committer(platform, deviceSet, executor, locks, lifecycle, events, header);
    RepairQueue repairs = new RepairQueue();
    var memory =
        new Transaction.Memory(new Arena(platform.slabBytes()), new Arena(platform.slabBytes()));
    var transactions = new Transactions(deviceSet, repairs, executor, committer, locks, memory);
    return new Core(
        platform,
        deviceSet,
        committer,
        transactions,
        executor,
        locks,
        lifecycle,
        events,
        repairs,
        new UnreadableBlocks(events));
  }

  public long nanos() {
    return platform.scheduler().nanos();
  }

  public Host host() {
    return platform.host();
  }

  public Header header() {
    return committer.last();
  }

  public SlotTable slotTable() {
    return deviceSet.slotTable();
  }

  public List<Device> members() {
    return deviceSet.members();
  }

  public Device member(int slot) {
    return deviceSet.member(slot);
  }

  public Layout layout() {
    return deviceSet.layout();
  }

  public ReshapeState reshape() {
    return deviceSet.reshape();
  }

  public BlockMap map() {
    return deviceSet.map();
  }

  /** Writes to a disk outside a commit. False if the disk is gone, or fails and is dropped. */
  public boolean writeAside(Device device, IoConsumer<Store> work) throws NoSpaceException {
    Store store = device.store();
    try {
      if (store != null) {
        work.accept(store);
      }
      return store != null;
    } catch (NoSpaceException e) {
      committer.distrustWrites();
      throw e;
    } catch (IOException e) {
      deviceSet.dropAfterWriteError(device, e);
      return false;
    }
  }

  /** Gives the volume another size or layout, in a commit of its own. */
  public void resize(BlockMap map, ReshapeState reshape) throws IOException {
    committer.begin();
    deviceSet.change(map, reshape);
    committer.recordGrowth();
  }

  /** A member's first row of a kind in a range, or the end. An absent disk's rows are lost. */
  public long next(int slot, BlockKind kind, long from, long end) {
    Store store = deviceSet.member(slot).readable();
    if (store == null) {
      return kind.matches(Sums.LOST) ? from : end;
    }
    return store.tree().next(kind, from, end);
  }
}
