package org.nraid.array.commit;

import java.io.IOException;
import java.util.List;
import java.util.OptionalLong;
import java.util.random.RandomGenerator;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.SlotTable;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.invariant.Invariant;
import org.nraid.layout.BlockMap;
import org.nraid.store.format.LogState;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.header.HeaderFrame;
import org.nraid.store.header.TaskState;
import org.nraid.threads.Scheduler;

/** Numbers the commits, and gives every disk the header of each. It needs the commit lock. */
final class HeaderWriter {
  /** The headers at the far ends lag by no more, while writes stream. */
  private static final long MAX_LAG_NANOS = 10_000_000_000L;

  private final DeviceSet deviceSet;
  private final DiskRounds diskRounds;
  private final Scheduler clock;
  private final CommitHistory history;
  private final HeaderFrame frame = new HeaderFrame();
  volatile Header last;

  // What the next header is to say, beside the disks and the layout.
  volatile int features;
  TaskState work;
  LogState log;

  /** When the first header was written that the far ends lack, if there is one. */
  private OptionalLong lagStartNanos = OptionalLong.empty();

  HeaderWriter(
      DeviceSet deviceSet,
      DiskRounds diskRounds,
      Scheduler clock,
      Header header,
      RandomGenerator random) {
    this.deviceSet = deviceSet;
    this.diskRounds = diskRounds;
    this.clock = clock;
    last = header;
    features = header.features();
    work = header.work();
    log = header.log();
    history = new CommitHistory(header, random);
  }

  long nextSeq() {
    return history.seq() + 1;
  }

  /** Has the next commit begin a new period, with a number above this one. */
  void breakAfter(long seq) {
    history.breakAfter(seq);
  }

  /** A header that someone waits for goes to the far ends of the disks too. */
  void write(SlotTable slotTable, boolean changesVolume, boolean isAwaited)
      throws NoSpaceException {
    history.advance(slotTable.all());
    long seq = history.seq();
    Invariant.check(seq > last.seq(), "commit numbers rise");
    Invariant.check(
        slotTable.all().stream().allMatch(device -> device.anchor().stamp() <= seq),
        "a header names no later commit than its own");
    List<Device> devices = deviceSet.writable();
    devices.forEach(device -> device.takePartIn(seq));
    slotTable.members().forEach(member -> member.setLacksLog(lacksLog(member, slotTable.map())));
    last =
        new Header(
            last.arrayId(),
            seq,
            changesVolume ? seq : last.lastWriteSeq(),
            history.periods(),
            last.chunkBytes(),
            last.preallocated(),
            deviceSet.isLossAccepted(),
            slotTable.map().layout(),
            slotTable.map().blockCount(),
            slotTable.all().stream().map(Device::entry).toList(),
            work,
            features,
            log,
            slotTable.reshape());
    frame.encode(last);
    Invariant.check(frame.isReadable(), "a header can be read back");
    long now = clock.nanos();
    boolean mayLag = !isAwaited && now - lagStartNanos.orElse(now) < MAX_LAG_NANOS;
    lagStartNanos = mayLag ? OptionalLong.of(lagStartNanos.orElse(now)) : OptionalLong.empty();
    try {
      diskRounds.run(devices, true, device -> write(device, mayLag));
    } catch (NoSpaceException e) {
      deviceSet.markUnrecorded();
      throw e;
    }
  }

  /**
   * A disk that takes another's slot, or brings a parity, must not pass for a copy of the rounds
   * before it. A replacement was offered its share first, and knows whether it has got it.
   */
  private boolean lacksLog(Device member, BlockMap map) {
    if (!log.isOpen() || !last.log().isOpen()) {
      return false;
    }
    DiskEntry before = last.entry(member.id());
    if (before != null && !before.isSpare()) {
      return member.lacksLog();
    }
    return member.slot() < last.layout().diskCount()
        || firstParityCount(map) > firstParityCount(last.map());
  }

  private static int firstParityCount(BlockMap map) {
    return map.bandsFrom(0).get(0).parityCount();
  }

  private void write(Device device, boolean mayLag) throws IOException {
    Device.Link link = device.link();
    if (link != null) {
      link.headers().write(frame, mayLag);
    }
  }
}
