package org.nraid.array.volume;

import org.nraid.array.commit.Core;
import org.nraid.array.log.IntentLog;
import org.nraid.array.log.LogReplay;
import org.nraid.disk.api.Host;

/** Replays a log that a crash has left open into the write cache. It writes nothing. */
public final class LogRecovery {
  private final Core core;
  private final WriteCache cache;
  private final IntentLog log;
  private boolean hasRun;

  public LogRecovery(Core core, WriteCache cache, IntentLog log) {
    this.core = core;
    this.cache = cache;
    this.log = log;
  }

  /** Runs at the mount, and again whenever a disk of a log in doubt may have returned. */
  public void run() {
    if (log.isOpen() && (core.deviceSet().isLogInDoubt() || !hasRun)) {
      LogReplay replay = log.replay(core.lifecycle().access() != Host.Access.INSPECT);
      if (!replay.isInDoubt()) {
        cache.restore(replay.blocks(), log.lastRound());
      }
      core.deviceSet().setLogInDoubt(replay.isInDoubt());
    }
    hasRun = true;
  }

  /** Goes on with as much of a log in doubt as there is. */
  public void acceptLostRounds() {
    LogReplay replay = log.replay(true);
    log.giveUpLostRounds();
    cache.restore(replay.blocks(), log.lastRound());
    core.deviceSet().setLogInDoubt(false);
  }
}
