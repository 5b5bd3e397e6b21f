package org.nraid.array.commit;

import java.io.IOException;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.memory.Arena;
import org.nraid.store.Change;
import org.nraid.store.Store;

/** Begins transactions and readers. One transaction is open at a time, so all share one memory. */
public final class Transactions {
  private final DeviceSet deviceSet;
  private final RepairQueue repairQueue;
  private final DiskExecutor executor;
  private final Committer committer;
  private final ArrayLocks locks;
  private final Transaction.Memory memory;

  public Transactions(
      DeviceSet deviceSet,
      RepairQueue repairQueue,
      DiskExecutor executor,
      Committer committer,
      ArrayLocks locks,
      int slabBytes) {
    this.deviceSet = deviceSet;
    this.repairQueue = repairQueue;
    this.executor = executor;
    this.committer = committer;
    this.locks = locks;
    memory = new Transaction.Memory(new Arena(slabBytes), new Arena(slabBytes));
  }

  /** For writes and discards. A disk that is away misses them. */
  public Transaction forVolume() throws IOException {
    return open(Transaction.Purpose.VOLUME).begin();
  }

  /** The same in small commits, which fit in the room that is reserved on a full host. */
  public Transaction frugal() throws IOException {
    return open(Transaction.Purpose.FRUGAL_VOLUME).begin();
  }

  /**
   * For long runs, and the moves of a reshape. The intent log must be closed, since they may take
   * its room.
   */
  public Transaction forStream() throws IOException {
    return open(Transaction.Purpose.STREAM).begin();
  }

  /** For changes that leave the volume as it reads. */
  public Transaction forUpkeep() throws IOException {
    return open(Transaction.Purpose.UPKEEP).begin();
  }

  /** For reading alone, also where no commit is possible. */
  public Transaction forLooking() {
    return open(Transaction.Purpose.UPKEEP);
  }

  /**
   * Empties the journals, so that every block and page lies in its place. Says whether any was in
   * use.
   */
  public boolean checkpoint() throws IOException {
    if (!committer.canCommit()
        || deviceSet.writable().stream().noneMatch(Transactions::hasJournal)) {
      return false;
    }
    Transaction transaction = forUpkeep();
    for (Device device : deviceSet.writable()) {
      if (hasJournal(device)) {
        transaction.edit(device, Change::checkpoint);
      }
    }
    return transaction.commit();
  }

  private static boolean hasJournal(Device device) {
    Store store = device.store();
    return store != null && store.anchor().usedBlocks() > 0;
  }

  /** For a read of the volume, of which any number may run beside the transaction. */
  public RowReader reader(Arena arena) throws IOException {
    locks.requireCommitsHeldOff();
    committer.requireCoherent();
    return new RowReader(deviceSet, repairQueue, executor, arena);
  }

  private Transaction open(Transaction.Purpose purpose) {
    locks.requireCommitLock();
    return new Transaction(deviceSet, repairQueue, executor, committer, memory, purpose);
  }
}
