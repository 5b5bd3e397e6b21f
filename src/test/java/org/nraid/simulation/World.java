package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.Flushable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.Array;
import org.nraid.array.Probe;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.DiskState;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.state.Device;
import org.nraid.array.state.SlotTable;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.simulation.machine.Drive;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.store.header.DiskEntry;
import org.nraid.threads.Scheduler;

/** What the parts of one simulation share: the machine, the array on it, and what is known. */
final class World {

  /** A call to the array. */
  interface Call {
    void run() throws IOException;
  }

  /** An error that the engine does not expect, such as running out of memory. The process lives. */
  static final class Panic extends Error {
    private static final long serialVersionUID = 1;
  }

  /** A story that nobody reads, and that need not be put into words. */
  static final Consumer<String> SILENCE = line -> {};

  final RandomGenerator random;
  final SimulatedHost host;
  final int batchBlocks;
  final Shape shape;

  /** Whether this run changes the array's shape. The others keep to one layout for longer. */
  final boolean reshapes;

  /** Whether its clients write and read runs of many leaves, through batches to match. */
  final boolean streams;

  /** Whether an {@link Error} was thrown on purpose in this process. */
  boolean hasPanicked;

  final Model model = new Model();

  /** The {@link Seating seat} of each image that is a member or is replacing one. */
  final Map<Path, Integer> slots = new TreeMap<>();

  /** The size that the array last gave for each member. */
  final Map<Path, Long> sizesBytes = new TreeMap<>();

  /** The images that have grown in place, so that their sizes do not tell where things lie. */
  final Set<Path> enlarged = new HashSet<>();

  FaultLedger ledger;

  /** Whether a disk may hold damage that the array has had no occasion to find. */
  boolean hasHiddenDamage;

  /** Whether accept-loss was given for a log in doubt. */
  boolean hasGivenUpLog;

  /**
   * Whether the next mount may write to the volume, by replaying a log or going on with a reshape.
   */
  boolean mayReplay;

  /** Counts all that may cost a stored block its redundancy: faults, commands and tasks. */
  long upsetCount;

  /** It is cleared to have the second client stop. */
  boolean hasClients;

  boolean isSecondClientBusy;

  /** When the process was last frozen until. */
  long thawedNanos;

  /** The flushes of the clients of this mount. */
  final List<Flushable> clients = new ArrayList<>();

  private final RandomGenerator ids;
  private final int refusalOneIn;
  private final Path folder;
  private final Consumer<String> story;
  private @Nullable Array array;
  private final Map<Path, Integer> seatsEver = new HashMap<>();
  private final Map<Long, Integer> seatsById = new HashMap<>();
  private List<Integer> seats;
  private int seatCount;
  private int nameCount;

  World(long seed, Consumer<String> story) throws IOException {
    this.story = story;
    SplittableRandom root = new SplittableRandom(seed);
    random = root.split();
    host = new SimulatedHost(root.split());
    ids = root.split();
    streams = oneIn(8);
    batchBlocks = streams ? 2048 << random.nextInt(3) : 8 << random.nextInt(6);
    shape = streams ? Shape.large(random) : Shape.random(random);
    host.speed = oneIn(streams ? 2 : 4) ? Drive.Speed.SPINNING : Drive.Speed.SOLID;
    host.isServer = oneIn(8);
    host.timeline.giveWayOneIn = pick(List.of(0, 64, 64, 8));
    refusalOneIn = oneIn(8) ? 2 : 0;

    reshapes = oneIn(3);
    // Long paths make a header of several blocks.
    folder = Path.of(oneIn(8) ? "/long".repeat(200) : "/disks");

    model.logMayBeLost = () -> hasGivenUpLog || (hasHiddenDamage && ledger.isExcessive());
    tell(shape, host.speed, "batches of", batchBlocks);
    List<ImageSpec> targets = new ArrayList<>();
    for (long sizeBytes : shape.sizesBytes()) {
      targets.add(ImageSpec.sized(newPath(), sizeBytes));
      seat(targets.get(targets.size() - 1).path(), newSeat());
    }
    seats = IntStream.range(0, seatCount).boxed().toList();
    Array.create(host.platform(ids, batchBlocks), shape.blueprint(), targets);
    ledger = new FaultLedger(shape.blueprint().layout(shape.sizesBytes()), shape.chunkRows());
  }

  void tell(Object... words) {
    if (story == SILENCE) {
      return;
    }
    StringBuilder line = new StringBuilder("%9.3f ".formatted(nanos() / 1e9));
    for (Object word : words) {
      line.append(word).append(' ');
    }
    story.accept(line.toString().replace(folder + "/", ""));
  }

  boolean oneIn(int count) {
    return random.nextInt(count) == 0;
  }

  <T> T pick(Collection<T> items) {
    return List.copyOf(items).get(random.nextInt(items.size()));
  }

  Path newPath() {
    return folder.resolve("d" + nameCount++);
  }

  /** What {@link #newPath} will give next. */
  Set<Path> comingPaths(int count) {
    Set<Path> paths = new TreeSet<>();
    IntStream.range(0, count)
        .forEach(index -> paths.add(folder.resolve("d" + (nameCount + index))));
    return paths;
  }

  int newSeat() {
    return seatCount++;
  }

  void seat(Path path, int seat) {
    slots.put(path, seat);
    seatsEver.put(path, seat);
  }

  int seatOf(int slot) {
    return seats.get(slot);
  }

  /** -1 once it is removed. */
  int slotOf(int seat) {
    return seats.indexOf(seat);
  }

  /**
   * An image that is not known is a spare that has stepped in. No slots are renumbered while there
   * are spares.
   */
  List<Seating> seatings(Layout layout, List<DiskEntry> members, @Nullable Goal goal) {
    Seating now =
        new Seating(
            layout,
            IntStream.range(0, members.size())
                .mapToObj(
                    slot ->
                        seatsById.computeIfAbsent(
                            members.get(slot).id(),
                            id ->
                                seatsEver.computeIfAbsent(
                                    Path.of(members.get(slot).path()),
                                    path -> inheritedSeat(slot))))
                .toList());
    return goal == null ? List.of(now) : List.of(now, now.of(goal));
  }

  /**
   * A spare may step in for the disk that was added last, before that was ever seen in its slot.
   */
  private int inheritedSeat(int slot) {
    return slot < seats.size() ? seats.get(slot) : Collections.max(seatsEver.values());
  }

  Array array() {
    return Objects.requireNonNull(array);
  }

  Probe probe() {
    return new Probe(array());
  }

  long nanos() {
    return host.timeline.nanos();
  }

  /** Lets the array's own threads run for a while. */
  void sleep(long nanos) {
    tell("sleep", nanos / 1e9);
    host.process().sleep(nanos);
  }

  /** Time passes in which no thread of the process runs. */
  void freeze(long nanos) {
    host.timeline.jump(nanos);
    thawedNanos = nanos();
  }

  /** A running task counts as an upset all the time. */
  long upsets() {
    return upsetCount += isMounted() && probe().tasks().task() != null ? 1 : 0;
  }

  boolean isMounted() {
    return array != null;
  }

  /** Opens the folder, or its files in any order. */
  void mount(Host.Access access) throws IOException {
    List<Path> paths = new ArrayList<>();
    host.files.keySet().forEach(path -> paths.add(random.nextInt(paths.size() + 1), path));
    tell("mount", access, paths);
    host.process().runsLoops = true;
    host.process().refusesThread = () -> refusalOneIn > 0 && host.random.nextInt(refusalOneIn) == 0;
    array =
        Array.open(
            host.platform(ids, batchBlocks),
            oneIn(2) ? List.of(folder) : paths,
            access,
            event -> {});
    array.warnings().forEach(this::tell);
    clients.clear();
    hasClients = true;
    while (clients.size() < Model.CLIENT_COUNT) {
      clients.add(array.newClient());
    }
    noteLayout();
  }

  /** Has the second client stop, and waits for it. */
  void closeClients() {
    hasClients = false;
    host.process().await(() -> !isSecondClientBusy, Scheduler.FOR_EVER);
    hasClients = true;
  }

  /** The array was closed, or its process has ended. */
  void forgetArray() {
    array = null;
    hasPanicked = false;
    isSecondClientBusy = false;
    model.doubt();
  }

  /** Throws the error that has stopped the array, on whichever thread it has struck. */
  void requireRunning() {
    String reason = probe().stopReason();
    if (reason != null) {
      assertTrue(hasPanicked, reason);
      throw new Panic();
    }
  }

  void noteLayout() {
    SlotTable slotTable = probe().slotTable();
    for (Device spare :
        slotTable.all().stream().filter(device -> device.role() == DiskEntry.Role.SPARE).toList()) {
      // A crash may have taken back its stepping in.
      seatsById.remove(spare.id());
      seatsEver.remove(spare.path());
    }
    ledger.setLayouts(
        seatings(
            slotTable.map().layout(),
            slotTable.members().stream().map(Device::entry).toList(),
            slotTable.reshape().goal()));
    seats = ledger.layouts().get(0).seats();
  }

  /** Takes the status, and checks that the array has given up no disk without a reason. */
  Status observe() {
    Status status = array().status();
    requireRunning();
    noteLayout();
    tell(status.state(), status.disks().stream().map(Status.Member::state).toList(), ledger);
    slots.clear();
    for (Status.Member disk : status.disks()) {
      seat(disk.path(), seatOf(disk.slot()));
      sizesBytes.put(disk.path(), disk.sizeBytes());
      if (disk.replacement() != null) {
        seat(disk.replacement(), seatOf(disk.slot()));
      }
      assertTrue(
          disk.state() == DiskState.ACTIVE || ledger.excuses(seatOf(disk.slot())),
          () -> "no fault explains " + disk);
    }
    assertTrue(
        ledger.isExcessive()
            || (status.state() != Status.State.FAILED && status.unreadable().isEmpty()),
        () -> "data is unavailable within the tolerance: " + status);
    if (!status.readOnly() && host.room == SimulatedHost.Room.PLENTY) {
      strikeOff(status);
    }
    return status;
  }

  private void strikeOff(Status status) {
    for (Status.Member disk : status.disks()) {
      boolean lacksParityToReshape =
          status.reshape() != null
              && probe().slotTable().members().get(disk.slot()).rebuildRange().isOpen();
      if (!lacksParityToReshape
          && disk.state() == DiskState.ACTIVE
          && works(disk.path())
          && works(disk.replacement())) {
        ledger.seenActive(seatOf(disk.slot()));
      }
    }
    if (status.state() == Status.State.HEALTHY) {
      ledger.seenHealthy();
    }
  }

  /** Whether some disk is broken in a way that the array has yet to meet, or that may pass. */
  boolean hasLatentFault() {
    return host.room != SimulatedHost.Room.PLENTY || hasBrokenDisk();
  }

  /** Whether nothing but the clients' own requests gives the disks work or delay. */
  boolean isCalm() {
    Status status = observe();
    return status.state() == Status.State.HEALTHY
        && status.task() == null
        && ledger.isClean()
        && !hasLatentFault();
  }

  boolean hasBrokenDisk() {
    return host.files.values().stream()
        .anyMatch(image -> image.dead || image.flushFails || image.hung);
  }

  private boolean works(@Nullable Path path) {
    SimulatedImage image = path == null ? null : host.files.get(path);
    return path == null || (image != null && !image.dead && !image.flushFails && !image.hung);
  }

  /** Says whether a call has worked. It may fail only for a reason that the simulation gave it. */
  boolean attempt(Call call) throws IOException {
    try {
      call.run();
      return true;
    } catch (NoSpaceException e) {
      assertTrue(host.room != SimulatedHost.Room.PLENTY, "ENOSPC from a host with room");
      tell("  ENOSPC");
    } catch (UnavailableException e) {
      requireRunning();
      noteLayout();
      if (!ledger.isExcessive()) {
        throw e;
      }
      tell("  EIO:", e.getMessage());
    }
    return false;
  }
}
