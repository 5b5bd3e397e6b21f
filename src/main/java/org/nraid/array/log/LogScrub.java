package org.nraid.array.log;

import java.util.concurrent.atomic.LongAdder;
import org.nraid.array.commit.Core;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.store.format.Feature;

/** Looks for bad sectors under the intent log while it is closed, and can rewrite them. */
public final class LogScrub {
  private LogScrub() {}

  /** Returns their count. It needs the commit lock. */
  public static long run(Core core, IntentLog log, boolean repairs) {
    core.locks().requireCommitLock();
    LongAdder badCount = new LongAdder();
    if (Feature.INTENT_LOG.isIn(core.committer().features()) && !log.isOpen()) {
      core.executor()
          .each(
              core.deviceSet().writable(),
              device -> {
                try {
                  core.writeAside(
                      device, store -> badCount.add(store.log().scrub(log.newState(0), repairs)));
                } catch (NoSpaceException e) {
                  badCount.increment();
                }
              });
    }
    return badCount.sum();
  }
}
