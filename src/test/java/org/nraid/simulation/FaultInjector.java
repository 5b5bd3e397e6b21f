package org.nraid.simulation;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.nraid.array.api.Platform;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedHost.Request;
import org.nraid.simulation.machine.SimulatedHost.Room;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.Timeline;
import org.nraid.store.DiskMap;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/**
 * The simulation's faults. Each is entered in the ledger first, and is left out if it would give a
 * row more damage than it has parities, unless the run is a reckless one.
 */
final class FaultInjector {
  private static final String IS_FAILED = "is failed";
  private static final String GOES_AWAY = "goes away";

  private final World world;
  private final SimulatedHost host;
  private final RandomGenerator random;
  private final boolean reckless;

  /** Each run leaves out some kinds of fault, so that the others get to pile up. */
  private final List<Consumer<Path>> diskFaults = new ArrayList<>();

  private final Map<Path, SimulatedImage> away = new TreeMap<>();
  private final Map<Path, SimulatedImage> oldCopies = new TreeMap<>();
  private final Map<Path, SimulatedImage> unpowered = new TreeMap<>();
  private final List<SimulatedImage> stuttering = new ArrayList<>();

  private final List<SimulatedImage> cutShort = new ArrayList<>();

  /** The images that hang, each with the number of its silence. */
  private final Map<SimulatedImage, Long> silences = new LinkedHashMap<>();

  private long silenceCount;
  private long stallEndNanos;

  FaultInjector(World world) {
    this.world = world;
    host = world.host;
    random = world.random;
    // Listing what is unreadable in terabytes is slow, so that is left to fewer runs.
    reckless = world.oneIn(world.shape.scaleBytes() < 1 << 30 ? 4 : 16);
    List<Consumer<Path>> all =
        List.of(
            this::takeAway,
            this::breakDown,
            this::hang,
            this::stall,
            this::rot,
            this::stutter,
            this::wipe,
            this::putOldCopyBack,
            this::misplaceWrite);
    diskFaults.add(this::takeAway);
    all.stream().filter(fault -> world.oneIn(2)).forEach(diskFaults::add);
  }

  /** Has some fault strike now, or in the middle of what comes next. */
  void strike() {
    Consumer<Path> fault = world.pick(diskFaults);
    Path path = world.pick(world.slots.keySet());
    if (world.oneIn(2) && world.isMounted()) {
      host.after(
          random.nextInt(40),
          request -> {
            // While it is being assembled, it is not known which layout the array has.
            if (world.isMounted()) {
              strike(fault, path);
            }
          });
    } else {
      strike(fault, path);
    }
  }

  private void strike(Consumer<Path> fault, Path path) {
    if (host.files.containsKey(path)) {
      fault.accept(path);
    }
  }

  /** Loses disks at the moment of a crash, often as many as can be. */
  void strikeAtCrash() {
    for (int count = world.oneIn(4) ? random.nextInt(1, 4) : 0; count > 0; count--) {
      strike();
    }
  }

  /** After a crash, the array may come back with the layout of any of its disks. */
  void noteRecordedLayouts() {
    world.mayReplay = false;
    List<Header> headers = new ArrayList<>();
    for (Path path : host.files.keySet()) {
      try (Disk disk = host.open(path, Host.Access.INSPECT)) {
        Header header = Label.read(disk).newest();

        world.mayReplay |= header.log().isOpen() || header.reshape().goal() != null;
        if (world.slots.containsKey(path)
            && !(world.reshapes && world.ledger.isSuspect(world.slots.get(path)))) {
          headers.add(header);
        }
      } catch (IOException e) {
        world.tell(e.getMessage());
      }
    }
    headers.sort(Comparator.comparingLong(header -> -header.seq()));
    List<Seating> layouts = new ArrayList<>();
    for (Header header : headers) {
      List<DiskEntry> members =
          header.entries().stream()
              .filter(entry -> entry.role() == DiskEntry.Role.MEMBER)
              .sorted(Comparator.comparingInt(DiskEntry::slot))
              .toList();
      layouts.addAll(world.seatings(header.layout(), members, header.reshape().goal()));
    }
    world.ledger.setLayouts(
        layouts.isEmpty() ? world.ledger.layouts() : layouts.stream().distinct().toList());
  }

  /** Enters a fault in the ledger, and says whether it may happen. */
  private boolean admit(Path path, String what, SlotHarm entry) {
    return admit(path, what, false, entry);
  }

  private boolean admit(Path path, String what, boolean insist, SlotHarm entry) {
    Integer slot = world.slots.get(path);
    if (world.isMounted()) {
      world.noteLayout();
    }
    if (slot == null) {
      return false;
    }
    FaultLedger after = world.ledger.copy();
    entry.enter(after, slot);
    if (world.enlarged.contains(path) && !what.equals(GOES_AWAY) && !what.equals(IS_FAILED)) {
      after.taint(slot);
    }
    if (!after.leavesWitness()
        || (after.isExcessive() && !(reckless && (insist || world.oneIn(3))))) {
      return false;
    }
    world.ledger = after;
    world.hasHiddenDamage |= !what.equals(GOES_AWAY) && !what.equals(IS_FAILED);
    world.upsetCount++;
    world.tell("FAULT:", path, "in slot", slot, what);
    return true;
  }

  private interface SlotHarm {
    void enter(FaultLedger ledger, int slot);
  }

  /** Whether a slot may be taken out of use by a command. */
  boolean admitFailing(Path path) {
    return admit(path, IS_FAILED, FaultLedger::takeDown);
  }

  /** Whether a disk may hang until it is dropped. */
  boolean admitHanging(Path path) {
    boolean hidden = world.hasHiddenDamage;
    boolean isAdmitted = admit(path, "hangs", true, FaultLedger::takeDown);
    world.hasHiddenDamage = hidden;
    return isAdmitted;
  }

  private void takeAway(Path path) {
    if (admit(path, GOES_AWAY, FaultLedger::takeDown)) {
      away.put(path, host.files.remove(path));
    }
  }

  private void breakDown(Path path) {
    SimulatedImage image = host.files.get(path);
    boolean dies = world.oneIn(2);
    if (admit(path, dies ? "dies" : "fails its flushes", FaultLedger::takeDown)) {
      image.dead |= dies;
      image.flushFails |= !dies;
      if (dies && world.oneIn(2)) {
        image.losePower(random);
        unpowered.put(path, image);
      }
    }
  }

  /** It costs the disk its place and nothing else, whatever lands on it late. */
  private void hang(Path path) {
    if (admitHanging(path)) {

      silence(host.files.get(path), random.nextLong(4 * Platform.DEFAULT_TIMEOUT.toNanos()));
    }
  }

  /**
   * One disk stalls, or all, or the process is frozen, for well under the time-out. That costs
   * nothing.
   */
  private void stall(Path path) {
    if (world.hasBrokenDisk() || world.nanos() < stallEndNanos) {
      return;
    }
    long nanos = random.nextLong(8 * Timeline.SECOND);
    stallEndNanos = world.nanos() + 2 * nanos;
    int kind = random.nextInt(3);
    world.tell(
        "FAULT:",
        List.of(path + " stalls", "all disks stall", "the process is frozen").get(kind),
        nanos / 1e9);
    switch (kind) {
      case 0 -> silence(host.files.get(path), nanos);
      case 1 -> host.files.values().forEach(image -> silence(image, nanos));
      default -> world.freeze(nanos);
    }
  }

  void silence(SimulatedImage image, long nanos) {
    if (!image.hung) {
      image.hung = true;

      long number = ++silenceCount;
      silences.put(image, number);
      host.timeline.in(
          nanos,
          () -> {
            if (silences.remove(image, number)) {
              image.wake();
            }
          });
    }
  }

  private void rot(Path path) {
    SimulatedImage image = host.files.get(path);
    List<Long> blocks = image.allocated();
    DiskMap map = mapOf(path);
    for (int count = random.nextInt(1, 4); count > 0 && !blocks.isEmpty(); count--) {
      long block = world.pick(blocks);
      int kind = random.nextInt(5);
      String what = "rots at block " + block + ", row " + map.rowIn(block) + ", kind " + kind;
      if (admit(path, what, (ledger, slot) -> ledger.damage(slot, map, block))) {
        image.errorNanos = world.oneIn(2) ? 0 : 2 * Timeline.SECOND;
        switch (kind) {
          case 0 -> image.makeUnreadable(block);
          case 4 -> image.makeIncurable(block);
          case 1 -> image.overwrite(block, image.block(world.pick(blocks)));
          default -> image.flipBit(block, random.nextInt(kind == 2 ? 512 : 8 * BLOCK_BYTES));
        }
      }
    }
  }

  /** Read errors that pass: in a few rows, in all rows, or everywhere. */
  private void stutter(Path path) {
    stutter(path, random.nextInt(5), false);
    if (world.oneIn(2)) {
      host.after(random.nextInt(1, 200), request -> calm());
    }
  }

  private void stutter(Path path, int kind, boolean insist) {
    SimulatedImage image = host.files.get(path);
    DiskMap map = mapOf(path);
    List<Long> blocks = image.allocated();
    long first = blocks.isEmpty() ? 0 : world.pick(blocks);
    boolean hidden = world.hasHiddenDamage;
    if (admit(path, "stutters, kind " + kind + ", at block " + first, insist, FaultLedger::taint)) {
      world.hasHiddenDamage = hidden;

      image.stutters =
          switch (kind) {
            case 0 -> index -> true;
            case 1, 2 -> index -> map.rowIn(index) >= 0;
            default -> index -> index >= first && index < first + 8;
          };
      stuttering.add(image);
    }
  }

  /**
   * In a reckless run, fails as many disks as the array bears, and has the rows of one more give
   * errors for a while. Chance alone would seldom line these up.
   */
  boolean beginRoughSpell() throws IOException {
    Status status = world.observe();
    if (!reckless
        || status.state() != Status.State.HEALTHY
        || world.hasHiddenDamage
        || world.hasLatentFault()) {
      return false;
    }
    List<Status.Member> disks = new ArrayList<>(status.disks());
    for (int count = status.tolerance(); count >= 0; count--) {
      Status.Member disk = disks.remove(random.nextInt(disks.size()));
      if (!host.files.containsKey(disk.path())) {
        continue;
      }
      if (count == 0) {
        stutter(disk.path(), 1, true);
      } else if (admit(disk.path(), IS_FAILED, FaultLedger::takeDown)) {
        world.attempt(() -> world.array().fail(disk.slot()));
      }
    }
    return true;
  }

  void calm() {
    stuttering.forEach(image -> image.stutters = index -> false);
    stuttering.clear();
  }

  private void wipe(Path path) {
    SimulatedImage image = host.files.get(path);
    List<Long> blocks = image.allocated();
    long first = world.oneIn(2) || blocks.isEmpty() ? 0 : world.pick(blocks);
    long end = world.oneIn(4) ? Long.MAX_VALUE : first + random.nextInt(1, 257);
    boolean cut = world.oneIn(4);
    String what = cut ? "is cut at " + first : "is wiped from " + first + " to " + end;
    if (admit(path, what, FaultLedger::taint)) {
      if (cut) {
        image.resize(first * BLOCK_BYTES);
        cutShort.add(image);
      } else {
        image.wipe(first, end);
      }
    }
  }

  /** Takes a copy of an image, or finishes one that was begun earlier while the array ran. */
  private void takeCopy(Path path) {
    SimulatedImage image = host.files.get(path);
    SimulatedImage begun = oldCopies.get(path);
    if (begun != null && world.oneIn(2) && !image.allocated().isEmpty()) {
      world.tell("copy the rest of", path);
      begun.copyFrom(image, world.pick(image.allocated()));
    } else {
      world.tell("copy", path);
      oldCopies.put(path, image.copy());
    }
  }

  private void putOldCopyBack(Path path) {
    SimulatedImage copy = oldCopies.get(path);
    boolean inPlace = world.oneIn(2);
    if (copy == null || world.oneIn(3)) {
      takeCopy(path);
    } else if (admit(path, "is an old copy" + (inPlace ? ", in place" : ""), FaultLedger::taint)) {
      if (inPlace) {
        host.files.get(path).copyFrom(copy, 0);
      } else {
        host.files.put(path, copy.copy());
      }
    }
  }

  /** A coming write, to this disk or another, is lost or lands in the wrong place. */
  private void misplaceWrite(Path unused) {
    host.after(random.nextInt(1, 40), this::misplace);
  }

  private void misplace(Request request) {
    List<Long> blocks = request.image.allocated();
    if (request.blockCount == 0
        || request.firstBlock == Request.NOWHERE
        || blocks.isEmpty()
        || !world.isMounted()
        || host.files.get(request.path) != request.image) {
      return;
    }
    DiskMap map = mapOf(request.path);
    long lastStart = request.image.sizeBytes() / BLOCK_BYTES - request.blockCount;
    long landing =
        world.oneIn(2) || lastStart < 0 ? Request.NOWHERE : Math.min(lastStart, world.pick(blocks));
    String what =
        "sends %d blocks for %d to %d".formatted(request.blockCount, request.firstBlock, landing);
    SlotHarm entry =
        (ledger, slot) -> {
          for (int index = 0; index < request.blockCount; index++) {
            ledger.damage(slot, map, request.firstBlock + index);
            if (landing != Request.NOWHERE) {
              ledger.damage(slot, map, landing + index);
            }
          }
        };
    // An end that silently keeps two old headers looks like an old copy, and may be taken for one.
    boolean header = IntStream.range(0, 4).anyMatch(copy -> map.header(copy) == request.firstBlock);
    if (admit(request.path, what, header ? FaultLedger::taint : entry)) {
      request.firstBlock = landing;
    }
  }

  /** An image that was cut short while in use can stay shorter than the array records. */
  private DiskMap mapOf(Path path) {
    SimulatedImage image = host.files.get(path);
    long leastBytes = cutShort.contains(image) ? world.sizesBytes.getOrDefault(path, 0L) : 0;
    return new DiskMap(Math.max(Math.max(1 << 20, leastBytes), image.sizeBytes()));
  }

  /** The host fills up, now or in the middle of what comes next. */
  void fillHost() {
    Room room = Room.values()[random.nextInt(1, Room.values().length)];
    host.after(
        random.nextInt(30),
        request -> {
          host.roomy = new TreeSet<>(world.oneIn(2) ? Set.of() : host.files.keySet());
          host.roomy.removeIf(path -> world.oneIn(3));
          world.tell("FAULT: room on the host is", room, "but for", host.roomy);
          host.room = room;
        });
  }

  /** The host of the present images fills up at once. The next few images lie on another. */
  void fillHostUnderImages() {
    host.roomy = world.comingPaths(4);
    host.room = Room.NONE_FOR_HOLES;
    world.tell("FAULT: room on the host is", host.room, "but for", host.roomy);
  }

  void freeRoom() {
    if (host.room != Room.PLENTY) {
      world.tell("room is freed");
      host.room = Room.PLENTY;
    }
  }

  /** Disks work again, and most of those that went away come back, if their place is still free. */
  void mend() {
    world.tell("disks are mended");
    silences.keySet().forEach(SimulatedImage::wake);
    silences.clear();
    calm();
    world.upsetCount++;
    freeRoom();
    away.forEach(
        (path, image) -> {
          if (!world.oneIn(4) && host.files.putIfAbsent(path, image) == null) {
            world.tell(path, "is back");
          }
        });
    away.clear();
    // A disk that is back before the array has dropped it has lost its unflushed writes in silence.
    unpowered.forEach(
        (path, image) -> {
          if (host.isLocked(image) && world.slots.containsKey(path)) {
            world.ledger.taint(world.slots.get(path));
          }
        });
    unpowered.clear();
    for (SimulatedImage image : host.files.values()) {
      image.dead = false;
      image.flushFails = false;
      image.allowCures();
    }
  }
}
