package org.nraid.array;

import java.util.function.Consumer;
import java.util.function.Supplier;
import org.nraid.array.api.Event;
import org.nraid.array.api.Platform;
import org.nraid.array.assembly.Assembly;
import org.nraid.array.commit.Core;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.LogHandover;
import org.nraid.array.membership.DiskAdmission;
import org.nraid.array.membership.Expansion;
import org.nraid.array.membership.Failover;
import org.nraid.array.repair.ReadRepair;
import org.nraid.array.reshape.Mover;
import org.nraid.array.reshape.Reshaper;
import org.nraid.array.reshape.Resizer;
import org.nraid.array.state.EventLog;
import org.nraid.array.state.Watchdog;
import org.nraid.array.task.TaskFactory;
import org.nraid.array.task.TaskScheduler;
import org.nraid.array.volume.Holes;
import org.nraid.array.volume.LogRecovery;
import org.nraid.array.volume.VolumeIo;
import org.nraid.array.volume.VolumeReader;
import org.nraid.array.volume.WriteBack;
import org.nraid.array.volume.WriteCache;
import org.nraid.disk.api.Host;
import org.nraid.threads.Loop;

/** Makes the parts of an open array, from the bottom up, and gives each what it uses. */
final class Wiring {
  final Core core;
  final ReadRepair readRepair;
  final WriteBack writeBack;
  final LogRecovery logRecovery;
  final VolumeIo volume;
  final Holes holes;
  final Resizer resizer;
  final Reshaper reshaper;
  final TaskScheduler tasks;
  final DiskCommands commands;
  final Upkeep upkeep;
  final TaskRunner taskRunner;
  final Watchdog watchdog;
  final StatusBuilder statusBuilder;
  final StatusSource statusSource;
  final Loop writerLoop;
  final Loop taskLoop;
  final Loop logLoop;
  final Loop watchdogLoop;

  Wiring(
      Platform platform, Host.Access access, Consumer<Event> listener, Assembly.Result assembled) {
    EventLog events = new EventLog(listener, access != Host.Access.INSPECT);
    core = Core.of(platform, access, events, assembled.header(), assembled.devices());
    writerLoop = new Loop(platform.scheduler(), "nraid-writer");
    taskLoop = new Loop(platform.scheduler(), "nraid-tasks");
    logLoop = new Loop(platform.scheduler(), "nraid-log");
    watchdogLoop = new Loop(platform.scheduler(), "nraid-watchdog");

    readRepair = new ReadRepair(core);
    IntentLog log = new IntentLog(core);
    // An array that is only read never needs the memory.
    int batchBlocks =
        access == Host.Access.WRITE ? platform.batchBlocksFor(core.map().blockCount()) : 1;
    WriteCache cache = new WriteCache(batchBlocks, log::promisedBlocks);
    writeBack = new WriteBack(core, cache, log, readRepair);
    logRecovery = new LogRecovery(core, cache, log);
    VolumeReader reader = new VolumeReader(core, cache);
    volume = new VolumeIo(core, cache, reader, writeBack, readRepair, writerLoop::wake);
    holes = new Holes(core, cache, writeBack);

    DiskAdmission admission = new DiskAdmission(core);
    Expansion expansion = new Expansion(core, admission);
    LogHandover handover = new LogHandover(core, log);
    Failover failover = new Failover(core, admission, expansion, handover);
    resizer = new Resizer(core, writeBack, reader, expansion);
    reshaper = new Reshaper(core, admission, resizer, writeBack);
    Supplier<Mover> movers = () -> new Mover(core, writeBack, holes, admission, reader);
    TaskFactory factory = new TaskFactory(core, writeBack, log, readRepair, failover, movers);
    tasks = new TaskScheduler(core, factory, failover, readRepair);
    commands = new DiskCommands(core, tasks, admission, expansion, logRecovery);

    upkeep = new Upkeep(core, writeBack, readRepair, tasks, taskLoop::wake);
    taskRunner = new TaskRunner(core, volume, writeBack, handover, tasks);
    watchdog =
        new Watchdog(core.deviceSet(), events, platform.scheduler(), platform.timeoutNanos());
    statusBuilder = new StatusBuilder(core, assembled.strays());
    statusSource = new StatusSource(core, statusBuilder, tasks, upkeep);
  }
}
