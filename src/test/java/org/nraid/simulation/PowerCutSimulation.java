package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.nraid.array.api.Status;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.layout.Interval;
import org.nraid.memory.Bytes;
import org.nraid.simulation.World.Panic;
import org.nraid.simulation.machine.SimulatedHost;
import org.nraid.simulation.machine.SimulatedHost.Room;
import org.nraid.simulation.machine.SimulatedImage;
import org.nraid.simulation.machine.SimulatedProcess.Crash;
import org.nraid.simulation.machine.Timeline;

/**
 * The life of one array, as one seed fixes it: the real engine on simulated disks, from one crash
 * to the next. {@link Workload} uses it, {@link Operator} commands it and {@link FaultInjector}
 * hurts it, while {@link Model} and {@link FaultLedger} say what it may answer.
 */
final class PowerCutSimulation {
  static final int CUTS_PER_SEED = 20;

  private final World world;
  private final SimulatedHost host;
  private final RandomGenerator random;
  private final Workload workload;
  private final FaultInjector faults;
  private final Operator operator;
  private final SecondReader secondReader;
  private final ProgressJudge progress;
  private final SlowDeaths slowDeaths;
  private int cutCount;

  private PowerCutSimulation(long seed, Consumer<String> story) throws IOException {
    world = new World(seed, story);
    host = world.host;
    random = world.random;
    workload = new Workload(world);
    faults = new FaultInjector(world);
    operator = new Operator(world, faults);
    secondReader = new SecondReader(world);
    slowDeaths = new SlowDeaths(world, workload, faults, operator);
    progress = new ProgressJudge(world);
  }

  /** Returns the number of power cuts, or throws at the first broken promise. */
  static int run(long seed, Consumer<String> story) throws IOException {
    PowerCutSimulation simulation = new PowerCutSimulation(seed, story);
    try {
      simulation.live();
    } catch (Crash crash) {
      simulation.requireNoFailure();
      throw crash;
    } finally {
      simulation.end();
    }
    return simulation.cutCount;
  }

  private void requireNoFailure() {
    if (host.failure != null) {
      throw new AssertionError(host.failure.toString(), host.failure);
    }
  }

  /** Lets the threads that are left unwind. */
  private void end() {
    host.kill();
    host.timeline.await(() -> false, 1);
  }

  private void live() throws IOException {
    world.mount(Host.Access.WRITE);
    for (int count = world.oneIn(4) ? random.nextInt(1, 3) : 0; count > 0; count--) {
      operator.add();
      operator.finishTasks();
    }
    operator.limit();
    while (cutCount < CUTS_PER_SEED) {
      try {
        armCrash(world.oneIn(3) ? 30 : 500);
        while (true) {
          try {
            step();
          } catch (Panic panic) {
            outlive();
          } catch (CompletionException e) {
            if (!(e.getCause() instanceof Panic)) {
              throw e;
            }
            outlive();
          }
        }
      } catch (Crash crash) {
        requireNoFailure();
        world.forgetArray();
        faults.noteRecordedLayouts();
        if (world.oneIn(4)) {
          flap();
        }
        faults.strikeAtCrash();
        host.disarm();
        audit();
      }
    }
    faults.mend();
    world.mount(Host.Access.WRITE);
    operator.restore();
    workload.readAll();
    ToleranceTrial.run(world);
    if (world.observe().disks().stream()
        .allMatch(disk -> disk.state() == Status.DiskState.ACTIVE)) {
      workload.cureUnreadable();
    }
    workload.unmount();
    audit();
  }

  /**
   * After an error that no code expects, the array must carry on rightly or say that it has
   * stopped.
   */
  private void outlive() throws IOException {
    if (!world.isMounted()) {
      assertFalse(host.hasLocks(), "an array that did not open holds a disk");
      faults.noteRecordedLayouts();
      return;
    }
    Status status = world.array().status();
    world.tell("after the error:", status.state(), status.stopped());
    if (status.stopped() != null) {
      assertEquals(Status.State.FAILED, status.state());
      world.closeClients();
      world.sleep(Timeline.SECOND);
      long requestCount = host.requestCount();
      world.noteLayout();
      workload.readAll();
      assertThrows(IOException.class, () -> world.array().write(0, Bytes.of(new byte[1])));
      try {
        world.array().close();
      } catch (IOException e) {
        world.tell("  unmount:", e.getMessage());
      }
      assertEquals(requestCount, host.requestCount(), "requests from an array that has stopped");
      throw host.kill();
    }
  }

  private void armPanic() {
    host.after(
        random.nextInt(60),
        request -> {
          if (world.isMounted()) {
            world.tell("FAULT: an Error is thrown");
            world.hasPanicked = true;
            throw new Panic();
          }
        });
  }

  private void armCrash(int withinRequests) {
    host.after(random.nextInt(withinRequests), request -> crash());
  }

  /** Commands and checkpoints are short, and would get few of the crashes otherwise. */
  private void sometimesCrashSoon() {
    if (world.oneIn(6)) {
      armCrash(60);
    }
  }

  private void crash() {
    if (world.oneIn(8)) {
      world.tell("KILL");
      throw host.kill();
    }
    world.tell("POWER CUT", ++cutCount);
    throw host.cutPower();
  }

  private void step() throws IOException {
    progress.beginStep();
    if (!world.isMounted()) {
      mount();
      return;
    }
    if (host.room != Room.PLENTY && world.oneIn(5)) {
      faults.freeRoom();
    }
    world.requireRunning();
    int dice = random.nextInt(100);
    if (dice < 64) {
      use(dice);
    } else if (dice < 75) {
      world.sleep(random.nextLong(1L << random.nextInt(17, 30)));
    } else if (dice < 76) {
      operator.limit();
    } else if (dice < 86) {
      sometimesCrashSoon();
      operator.command();
    } else {
      upset(dice - 86);
    }
  }

  private void use(int dice) throws IOException {
    if (world.streams && dice < 2) {
      workload.writeRun();
    } else if (world.streams && dice < 4) {
      workload.readRun();
    } else if (dice == 4) {
      long block = workload.someBlock();
      secondReader.start(world.streams ? workload.someRun() : new Interval(block, block + 64));
    } else if (dice == 5 && DurabilityTrial.isFair(world)) {
      host.disarm();
      world.closeClients();
      DurabilityTrial.run(world, workload);
      armCrash(200);
    } else if (dice == 6 && slowDeaths.play()) {
      armCrash(200);
    } else if (dice < 28) {
      workload.write();
    } else if (dice < 31) {
      workload.writePart();
    } else if (dice < 35) {
      workload.discard();
    } else if (dice < 45) {
      workload.read();
    } else if (dice < 59) {
      workload.flush();
    } else {
      sometimesCrashSoon();
      world.sleep(random.nextLong(2 * Timeline.SECOND));
    }
  }

  private void upset(int dice) throws IOException {
    switch (dice) {
      case 0 -> faults.fillHost();
      case 1, 2 -> faults.mend();
      case 3 -> {
        workload.unmount();
        if (world.oneIn(2)) {
          faults.strike();
        }
      }
      case 4 -> restore();
      case 5 -> crash();
      case 6 -> {
        Outage.run(world, workload);
        armCrash(200);
      }
      case 7 -> {
        if (world.oneIn(3)) {
          armPanic();
        } else {
          faults.strike();
        }
      }
      case 8, 9, 10 -> roughSpell();
      case 11, 12 -> leaveFullHost();
      default -> faults.strike();
    }
  }

  /** Clients write, and a rebuild runs, while the last redundancy gives errors that then pass. */
  private void roughSpell() throws IOException {
    if (!faults.beginRoughSpell()) {
      faults.strike();
      return;
    }
    host.disarm();
    faults.freeRoom();
    for (int count = world.oneIn(2) ? 0 : 4; count > 0; count--) {
      workload.write();
      workload.flush();
      workload.flush();
    }
    operator.rebuildOnce();
    faults.calm();
    if (world.oneIn(2)) {
      workload.unmount();
      world.mount(Host.Access.WRITE);
    }
    ToleranceTrial.runIfFair(world);
    workload.readAll();
    armCrash(200);
  }

  /**
   * The images' host fills up under flushed writes that only the log holds, and disks are moved off
   * it one after another. Chance alone would seldom line these up.
   */
  private void leaveFullHost() throws IOException {
    for (int count = random.nextInt(1, 5); count > 0; count--) {
      workload.writeAnywhere();
      workload.flush();
    }
    if (!world.probe().isLogOpen()) {
      faults.strike();
      return;
    }
    host.disarm();
    faults.fillHostUnderImages();
    for (int count = random.nextInt(1, 5); count > 0; count--) {
      sometimesCrashSoon();
      operator.moveDisk();
    }
    ToleranceTrial.runIfFair(world);
    armCrash(60);
  }

  private void restore() throws IOException {
    host.disarm();
    armCrash(2000);
    operator.restore();
    armCrash(300);
  }

  private void mount() throws IOException {
    if (world.oneIn(4)) {
      faults.mend();
    }
    try {
      world.mount(Host.Access.WRITE);
    } catch (NoSpaceException e) {
      // Only a host that cannot even flush keeps the array from opening.
      if (host.room != Room.NONE_AT_FLUSH) {
        throw e;
      }
      faults.freeRoom();
      return;
    }
    world.observe();
    if (world.oneIn(3)) {
      workload.readAll();
    }
  }

  /**
   * Reads everything with as many more disks left out as the array should bear. The mount is
   * read-only, so the run goes on as if this had not happened.
   */
  private void audit() throws IOException {
    without(
        world.slots.keySet(),
        false,
        () -> {
          world.mount(Host.Access.READ);
          world.observe();
          workload.readAll();
          world.array().close();
        });
  }

  /**
   * Has recovery start several times, each time with other disks away, and mostly cuts it short.
   * Nothing is written to the volume meanwhile, so no disk may come out of it stale, unless a log
   * is replayed.
   */
  private void flap() throws IOException {
    List<Path> paths = new ArrayList<>(world.slots.keySet());
    if (!world.ledger.isClean()
        || host.room != Room.PLENTY
        || !host.files.keySet().equals(world.slots.keySet())
        || Set.copyOf(world.slots.values()).size() < paths.size()) {
      return;
    }
    // One disk always stays, or else there would be two sides.
    paths.remove(world.pick(paths));
    while (cutCount < CUTS_PER_SEED && world.ledger.isClean() && !world.oneIn(4)) {
      armCrash(40);
      without(
          paths,
          true,
          () -> {
            world.mount(Host.Access.WRITE);
            world.observe();
            workload.unmount();
          });
      host.disarm();
      faults.noteRecordedLayouts();
    }
  }

  /** Makes a call while some of these disks are away, no more than the array should bear. */
  private void without(Collection<Path> candidates, boolean writes, World.Call call)
      throws IOException {
    FaultLedger before = world.ledger;
    Map<Path, Integer> slots = new TreeMap<>(world.slots);
    Map<Path, SimulatedImage> files = new TreeMap<>(host.files);
    world.ledger = before.copy();
    for (int tries = random.nextInt(6); tries > 0; tries--) {
      Path path = world.pick(candidates);
      FaultLedger after = world.ledger.copy();
      after.takeDown(slots.get(path));
      if (after.leavesWitness() && !after.isExcessive()) {
        world.ledger = after;
        host.files.remove(path);
      }
    }
    boolean missesWrites = writes && world.mayReplay;
    try {
      call.run();
    } catch (Crash crash) {
      requireNoFailure();
      world.tell("the disks that were away are back");
    }
    world.forgetArray();
    world.ledger = missesWrites ? world.ledger : before;
    world.slots.clear();
    world.slots.putAll(slots);
    host.files.putAll(files);
  }
}
