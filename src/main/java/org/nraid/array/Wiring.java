package org.nraid.array;

import java.util.function.Consumer;
import java.util.function.Supplier;
import org.nraid.array.api.Event;
import org.nraid.array.api.Platform;
import org.nraid.array.assembly.Assembly;
import org.nraid.array.commit.Checkpoint;
import org.nraid.array.commit.Committer;
import org.nraid.array.commit.DiskExecutor;
import org.nraid.array.commit.Transactions;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.LogHandover;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.membership.Expansion;
import org.nraid.array.membership.Failover;
import org.nraid.array.membership.RebuildPlanner;
import org.nraid.array.repair.Core;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.reshape.Mover;
import org.nraid.array.reshape.Reshaper;
import org.nraid.array.reshape.Resizer;
import org.nraid.array.state.ArrayLocks;
import org.nraid.array.state.DeviceSet;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Lifecycle;
import org.nraid.array.state.RepairQueue;
import org.nraid.array.state.UnreadableBlocks;
import org.nraid.array.state.Watchdog;
import org.nraid.array.task.TaskFactory;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.Holes;
import org.nraid.array.volume.VolumeIo;
import org.nraid.array.volume.VolumeReader;
import org.nraid.array.volume.WriteBack;
import org.nraid.array.volume.WriteCache;
import org.nraid.disk.api.Host;
import org.nraid.threads.Loop;
import org.nraid.threads.Scheduler;

/** Makes the parts of an open array, from the bottom up, and gives each what it uses. */
final class Wiring {
  final EventLog events;
  final Lifecycle lifecycle;
  final ArrayLocks locks;
  final DeviceSet deviceSet;
  final DiskExecutor executor;
  final Committer committer;
  final Checkpoint checkpoint;
  final ReadRepair readRepair;
  final WriteBack writeBack;
  final VolumeIo volume;
  final TaskScheduler tasks;
  final DiskCommands commands;
  final Upkeep upkeep;
  final TaskRunner taskRunner;
  final Loop writerLoop;
  final Loop taskLoop;
  final Loop logLoop;
  final Loop watchdogLoop;
  final StatusBuilder statusBuilder;
  final StatusSource statusSource;
  final Watchdog watchdog;
  final Holes holes;
  final Reshaper reshaper;
  final Resizer resizer;

  private final RepairQueue repairQueue = new RepairQueue();
  private final UnreadableBlocks unreadable;
  final Transactions transactions;
  private final Core core;

  Wiring(
      Platform platform, Host.Access access, Consumer<Event> listener, Assembly.Result assembled) {
    events = new EventLog(listener, access != Host.Access.INSPECT);
    writerLoop = new Loop(platform.scheduler(), "nraid-writer");
    taskLoop = new Loop(platform.scheduler(), "nraid-tasks");
    logLoop = new Loop(platform.scheduler(), "nraid-log");
    watchdogLoop = new Loop(platform.scheduler(), "nraid-watchdog");
    lifecycle = new Lifecycle(access, events);
    locks = new ArrayLocks(lifecycle, platform.scheduler());
    deviceSet = new DeviceSet(assembled.header(), assembled.devices(), events, locks, platform);
    unreadable = new UnreadableBlocks(events);

    executor = new DiskExecutor(platform);

    committer =
        new Committer(platform, deviceSet, executor, locks, lifecycle, events, assembled.header());
    transactions =
        new Transactions(deviceSet, repairQueue, executor, committer, locks, platform.slabBytes());
    checkpoint = new Checkpoint(deviceSet, committer, transactions);
    core =
        new Core(
            platform,
            deviceSet,
            committer,
            transactions,
            executor,
            locks,
            events,
            repairQueue,
            unreadable);
    readRepair = new ReadRepair(core);

    IntentLog log = new IntentLog(platform, deviceSet, committer, executor, locks, unreadable);
    WriteCache cache = new WriteCache(batchBlocks(platform), log::promisedBlocks);
    writeBack = writeBack(cache, log, platform.scheduler());
    VolumeReader reader =
        new VolumeReader(
            deviceSet,
            cache,
            committer,
            transactions,
            executor,
            unreadable,
            locks,
            platform.slabBytes());
    volume = volume(cache, reader);
    holes = new Holes(deviceSet, cache, writeBack, committer, locks);

    DiskAdmission admission = new DiskAdmission(core);
    Expansion expansion = new Expansion(core, admission);
    LogHandover handover = new LogHandover(log, deviceSet, committer, events);
    Failover failover = new Failover(core, admission, expansion, handover);

    Supplier<RebuildPlanner> planners = () -> new RebuildPlanner(core, admission, writeBack);
    resizer = new Resizer(core, writeBack, reader, expansion);
    reshaper = new Reshaper(core, admission, resizer, writeBack);
    tasks = scheduler(failover, () -> mover(admission, reader), platform.scheduler());

    commands =
        new DiskCommands(
            deviceSet, committer, tasks, admission, expansion, locks, writeBack, planners);
    upkeep =
        new Upkeep(
            platform,
            deviceSet,
            locks,
            lifecycle,
            events,
            committer,
            writeBack,
            readRepair,
            checkpoint,
            tasks,
            taskLoop::wake);
    taskRunner = new TaskRunner(platform, locks, events, volume, writeBack, handover, tasks);

    watchdog = new Watchdog(deviceSet, events, platform.scheduler(), platform.timeoutNanos());

    statusBuilder =
        new StatusBuilder(
            deviceSet, committer, repairQueue, unreadable, locks, lifecycle, assembled.strays());
    statusSource =
        new StatusSource(
            deviceSet, statusBuilder, tasks, upkeep, executor, events, locks, lifecycle, platform);
  }

  private int batchBlocks(Platform platform) {
    return platform.batchBlocksFor(deviceSet.map().blockCount());
  }

  private WriteBack writeBack(WriteCache cache, IntentLog log, Scheduler clock) {
    return new WriteBack(
        cache,
        log,
        deviceSet,
        committer,
        transactions,
        checkpoint,
        unreadable,
        readRepair,
        events,
        locks,
        lifecycle,
        clock);
  }

  private Mover mover(DiskAdmission admission, VolumeReader reader) {
    return new Mover(core, writeBack, holes, admission, reader);
  }

  private VolumeIo volume(WriteCache cache, VolumeReader reader) {
    return new VolumeIo(
        deviceSet,
        cache,
        reader,
        writeBack,
        readRepair,
        committer,
        locks,
        lifecycle,
        writerLoop::wake);
  }

  private TaskScheduler scheduler(Failover failover, Supplier<Mover> movers, Scheduler clock) {
    TaskFactory factory =
        new TaskFactory(core, checkpoint, writeBack, readRepair, failover, movers);
    return new TaskScheduler(
        deviceSet,
        committer,
        factory,
        failover,
        readRepair,
        repairQueue,
        events,
        locks,
        lifecycle,
        clock);
  }
}
