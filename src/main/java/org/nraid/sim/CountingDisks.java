package org.nraid.sim;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.stripe.Members;
import org.nraid.stripe.StripeIo;

/** Virtual disks that can fail, and that count and report each access, one block at a time. */
final class CountingDisks implements Members, Closeable {
  enum Action {
    READ,
    WRITE,
    LOSE
  }

  record Access(Action action, int slot) {}

  /** Hears of each read and write, also of those that a failed disk refuses. */
  interface Observer {
    Observer NONE = (action, slot, row) -> {};

    void attempted(Action action, int slot, long row) throws IOException;
  }

  private static final class Member {
    final VirtualDisk disk;

    /** Parity blocks that no longer agree with their row. A guess would come from using them. */
    final BitSet lost = new BitSet();

    boolean failed;
    long readCount;
    long writeCount;

    Member(VirtualDisk disk) {
      this.disk = disk;
    }
  }

  private final List<Member> members = new ArrayList<>();
  private final Observer observer;
  private final Arena arena = new Arena(64 * VirtualDisk.BLOCK_BYTES);
  private final BitSet usedRows = new BitSet();
  private @Nullable List<Access> recording;

  CountingDisks(int diskCount, Path folder, Observer observer) throws IOException {
    this.observer = observer;
    try {
      while (members.size() < diskCount) {
        members.add(new Member(new VirtualDisk(folder)));
      }
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  /** Starts an operation on one row. The blocks that earlier ones gave are no longer valid. */
  StripeIo stripeIo(Stripe stripe, long row) {
    arena.reset();
    return new StripeIo(this, stripe, row, 1);
  }

  int count() {
    return members.size();
  }

  long readCount(int slot) {
    return members.get(slot).readCount;
  }

  long writeCount(int slot) {
    return members.get(slot).writeCount;
  }

  void fail(int slot) {
    members.get(slot).failed = true;
  }

  /** Puts an empty disk, with counts of zero, into a slot. */
  void renew(int slot) throws IOException {
    VirtualDisk disk = members.get(slot).disk;
    disk.erase();
    members.set(slot, new Member(disk));
  }

  /** Whether no disk has ever held anything but zeros in a row. */
  boolean isBlank(long row) {
    return !usedRows.get((int) row);
  }

  /** Runs an operation on one row, and lists what it did. */
  List<Access> record(Runnable operation) {
    List<Access> accesses = new ArrayList<>();
    recording = accesses;
    operation.run();
    recording = null;
    return accesses;
  }

  /** Does to one blank row what was recorded on another, where there are no bytes to move. */
  void replay(List<Access> accesses, long row) {
    for (Access access : accesses) {
      attempt(access.action(), access.slot(), row);
    }
  }

  @Override
  public int blockBytes() {
    return VirtualDisk.BLOCK_BYTES;
  }

  @Override
  public Bytes scratch(int rowCount) {
    return arena.take(rowCount * blockBytes());
  }

  @Override
  public boolean seemsReadable(int slot, long row, int rowCount) {
    return isWritable(slot) && !members.get(slot).lost.get((int) row);
  }

  @Override
  public @Nullable Bytes read(int slot, long row, int rowCount) {
    boolean useless = isWritable(slot) && !seemsReadable(slot, row, rowCount);
    if (useless || !attempt(Action.READ, slot, row)) {
      return null;
    }
    return members.get(slot).disk.read((int) row, arena);
  }

  @Override
  public boolean isWritable(int slot) {
    return !members.get(slot).failed;
  }

  @Override
  public void write(int slot, long row, Bytes blocks) {
    if (attempt(Action.WRITE, slot, row) && members.get(slot).disk.write((int) row, blocks)) {
      usedRows.set((int) row);
    }
  }

  @Override
  public void lose(int slot, long row) {
    attempt(Action.LOSE, slot, row);
  }

  /** A failed disk only ever comes back empty. */
  @Override
  public boolean mayAbandon(long row) {
    return true;
  }

  @Override
  public void close() throws IOException {
    for (Member member : members) {
      member.disk.close();
    }
  }

  /** Does all of an access but move its bytes, and says whether the disk takes it. */
  private boolean attempt(Action action, int slot, long row) {
    if (recording != null) {
      recording.add(new Access(action, slot));
    }
    if (action != Action.LOSE) {
      try {
        observer.attempted(action, slot, row);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    Member member = members.get(slot);
    if (member.failed) {
      return false;
    }
    switch (action) {
      case READ -> member.readCount++;
      case WRITE -> {
        member.writeCount++;
        member.lost.clear((int) row);
      }
      case LOSE -> member.lost.set((int) row);
    }
    return true;
  }
}
