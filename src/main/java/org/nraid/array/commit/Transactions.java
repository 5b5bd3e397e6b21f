package org.nraid.array.commit;

import java.io.IOException;
import java.util.List;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.memory.Arena;
import org.nraid.store.Change;
import org.nraid.store.Store;
import org.nraid.store.journal.JournalRoom;

/** Begins transactions and readers. One transaction is open at a time, so all share one memory. */
public record Transactions(
    DeviceSet deviceSet,
    RepairQueue repairQueue,
    DiskExecutor executor,
    Committer committer,
    ArrayLocks locks,
    Transaction.Memory memory) {

  /** For writes and discards. A disk that is away misses them. */
  public Transaction forVolume() throws IOException {
    return open(JournalRoom.of(committer.features()), true).begin();
  }

  /** The same in small commits, which fit in the room that is reserved on a full host. */
  public Transaction frugal() throws IOException {
    return open(JournalRoom.RESERVED, true).begin();
  }

  /** For long runs and reshapes, which may use the space of the log. The log must be closed. */
  public Transaction forStream() throws IOException {
    return open(JournalRoom.WHOLE_HALF, true).begin();
  }

  /** For changes that leave the volume as it reads. */
  public Transaction forUpkeep() throws IOException {
    return forLooking().begin();
  }

  /** For reading alone, also where no commit is possible. */
  public Transaction forLooking() {
    return open(JournalRoom.of(committer.features()), false);
  }

  /** Puts every journaled block and page in its place. Returns false if there were none. */
  public boolean checkpoint() throws IOException {
    List<Device> devices = deviceSet.writable().stream().filter(Transactions::hasJournal).toList();
    if (!committer.canCommit() || devices.isEmpty()) {
      return false;
    }
    Transaction transaction = forUpkeep();
    devices.forEach(device -> transaction.edit(device, Change::checkpoint));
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

  private Transaction open(JournalRoom room, boolean changesVolume) {
    locks.requireCommitLock();
    return new Transaction(
        deviceSet, repairQueue, executor, committer, memory, room, changesVolume);
  }
}
