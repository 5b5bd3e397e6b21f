package org.nraid.array.commit;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.RepairQueue;
import org.nraid.layout.Band;
import org.nraid.layout.Interval;
import org.nraid.memory.Arena;
import org.nraid.memory.Bytes;
import org.nraid.store.Store;
import org.nraid.store.format.BadBlocks;
import org.nraid.store.format.BlockKind;
import org.nraid.stripe.Members;

/**
 * The members' committed rows, verified, for one thread. It reports the damage that it meets. Its
 * user holds commits off.
 */
public class RowReader implements Members {
  /** Rows of one disk, and what was wrong with them. */
  private record Window(Device device, Store store, long firstRow, Bytes blocks, BadBlocks faults) {
    void load() {
      store.reader().read(firstRow, blocks, faults);
    }

    boolean covers(long row, int rowCount) {
      return row >= firstRow && (row + rowCount - firstRow) * BLOCK_BYTES <= blocks.length();
    }

    /** The first fault among some rows. */
    BadBlocks.@Nullable Kind fault(long row, int rowCount) {
      int from = (int) (row - firstRow);
      int index = faults.next(from);
      return index >= 0 && index < from + rowCount ? faults.kind(index) : null;
    }

    @Nullable Bytes rows(long row, int rowCount) {
      return fault(row, rowCount) != null ? null : blocks.blocks((int) (row - firstRow), rowCount);
    }
  }

  final DeviceSet deviceSet;
  final RepairQueue repairQueue;
  private final DiskExecutor executor;
  private final Arena arena;
  private final Map<Integer, Window> ahead = new HashMap<>();
  private final Set<Long> unreadRows = new HashSet<>();
  private boolean keepsDamage = true;
  private boolean metSlowDisk;

  RowReader(DeviceSet deviceSet, RepairQueue repairQueue, DiskExecutor executor, Arena arena) {
    this.deviceSet = deviceSet;
    this.repairQueue = repairQueue;
    this.executor = executor;
    this.arena = arena;
  }

  /** Damage is only counted from now on: the user of this reader deals with it. */
  public void leaveDamage() {
    keepsDamage = false;
  }

  @Override
  public int blockBytes() {
    return BLOCK_BYTES;
  }

  @Override
  public Bytes scratch(int rowCount) {
    return arena.take(rowCount * BLOCK_BYTES);
  }

  @Override
  public boolean seemsReadable(int slot, long row, int rowCount) {
    if (!ahead.isEmpty()) {
      Window window = windowOver(slot, row, rowCount);
      return window != null && window.fault(row, rowCount) == null;
    }
    return holds(slot, row, row + rowCount);
  }

  /** Whether a member is there, and is not still waiting for any of these rows. */
  public boolean holds(int slot, long firstRow, long endRow) {
    Device device = deviceSet.member(slot);
    Store store = device.readable();
    return store != null
        && (!device.rebuildRange().overlaps(firstRow, endRow)
            || store.tree().next(BlockKind.LOST, firstRow, endRow) == endRow);
  }

  @Override
  public @Nullable Bytes read(int slot, long row, int rowCount) {
    return readAll(new int[] {slot}, row, rowCount)[0];
  }

  @Override
  public @Nullable Bytes[] readAll(int[] slots, long row, int rowCount) {
    Map<Integer, Window> windows = new LinkedHashMap<>();
    for (int slot : slots) {
      windows.computeIfAbsent(
          slot,
          key ->
              windowOver(key, row, rowCount) == null ? newWindow(key, row, rowCount, arena) : null);
    }
    load(List.copyOf(windows.values()));
    @Nullable Bytes[] blocks = new Bytes[slots.length];
    for (int index = 0; index < slots.length; index++) {
      Window window = windows.getOrDefault(slots[index], windowOver(slots[index], row, rowCount));
      blocks[index] = window == null ? null : window.rows(row, rowCount);
    }
    return blocks;
  }

  /** Reads many rows of these members in one request each, and prefers them from now on. */
  public void readAhead(
      Band band, List<Integer> slots, Interval rows, Consumer<Device> chore, Arena memory) {
    ahead.clear();
    for (int slot : slots) {
      Window window = newWindow(slot, rows.first(), (int) (rows.end() - rows.first()), memory);
      if (window != null) {
        ahead.put(slot, window);
      }
    }
    executor.each(
        band.slots(),
        slot -> {
          Window window = ahead.get(slot);
          if (window != null) {
            window.load();
          }
          chore.accept(deviceSet.member(slot));
        });
    band.slots().stream().map(ahead::get).filter(Objects::nonNull).forEach(this::report);
  }

  /** Has all members go down their trees to a row at once, which a search would do one by one. */
  public void loadLeaves(long row) {
    Map<Integer, List<Long>> rowsBySlot = new TreeMap<>();
    deviceSet.members().forEach(member -> rowsBySlot.put(member.slot(), List.of(row)));
    loadLeaves(rowsBySlot);
  }

  /** The same for some rows of some members. */
  public void loadLeaves(Map<Integer, ? extends Collection<Long>> rowsBySlot) {
    executor.each(
        List.copyOf(rowsBySlot.entrySet()),
        rows ->
            rows.getValue().forEach(row -> deviceSet.member(rows.getKey()).loadLeaf(row, true)));
  }

  /** What was wrong with a block that was read ahead. */
  public BadBlocks.@Nullable Kind fault(int slot, long row) {
    Window window = windowOver(slot, row, 1);
    return window == null ? null : window.fault(row, 1);
  }

  private @Nullable Window windowOver(int slot, long row, int rowCount) {
    Window window = ahead.get(slot);
    return window != null && window.covers(row, rowCount) ? window : null;
  }

  private @Nullable Window newWindow(int slot, long row, int rowCount, Arena memory) {
    Device device = deviceSet.member(slot);
    Store store = device.readable();
    return store == null
        ? null
        : new Window(device, store, row, memory.take(rowCount * BLOCK_BYTES), new BadBlocks());
  }

  private void load(List<Window> windows) {
    executor.each(windows, Window::load);
    windows.forEach(this::report);
  }

  private void report(Window window) {
    BadBlocks faults = window.faults;
    Device device = window.device;
    if (!device.isLinked()) {
      return;
    }
    for (int index = faults.next(0); index >= 0; index = faults.next(index + 1)) {
      long row = window.firstRow + index;
      BadBlocks.Kind kind = faults.kind(index);
      if (kind == BadBlocks.Kind.UNREAD) {
        unreadRows.add(row);
      }
      if (kind == BadBlocks.Kind.SLOW) {
        metSlowDisk = true;
      } else if (kind != BadBlocks.Kind.LOST || !device.rebuildRange().overlaps(row, row + 1)) {
        repairQueue.note(device, row, kind, keepsDamage);
      }
    }
  }

  @Override
  public boolean mayHold(int slot, long row, Bytes blocks) {
    Store store = deviceSet.member(slot).readable();
    return store == null || store.reader().mayHold(row, blocks);
  }

  @Override
  public boolean hasChecksums(int slot, long row, int rowCount) {
    Store store = deviceSet.member(slot).readable();
    return store != null
        && store.tree().next(BlockKind.SUMMED, row, row + rowCount) < row + rowCount;
  }

  @Override
  public @Nullable Bytes remains(int slot, long row) {
    Window window = newWindow(slot, row, 1, arena);
    if (window == null) {
      return null;
    }
    window.load();
    return window.fault(row, 1) == BadBlocks.Kind.CORRUPT ? window.blocks : null;
  }

  /** Whether some block was not waited for, so that what seems lost may not be. */
  public boolean hasMetSlowDisk() {
    return metSlowDisk;
  }

  /** Reads one block anew, and says what is wrong with it. A disk that is away has lost it. */
  public BadBlocks.@Nullable Kind probe(int slot, long row) {
    Window window = newWindow(slot, row, 1, arena);
    if (window == null) {
      return BadBlocks.Kind.LOST;
    }
    load(List.of(window));
    return window.fault(row, 1);
  }

  @Override
  public boolean mayAbandon(long row) {
    return !unreadRows.contains(row);
  }
}
