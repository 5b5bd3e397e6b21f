package org.nraid.array.log;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.nraid.array.commit.Core;
import org.nraid.array.state.Device;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.store.Store;
import org.nraid.store.format.Feature;
import org.nraid.store.format.LogState;

/** Looks for bad sectors under the intent log while it is closed, and can rewrite them. */
public final class LogScrub {
  private LogScrub() {}

  /** Returns their count. It needs the commit lock. */
  public static long run(Core core, IntentLog log, boolean repairs) {
    core.locks().requireCommitLock();
    LongAdder badCount = new LongAdder();
    if (Feature.INTENT_LOG.isIn(core.committer().features()) && !log.isOpen()) {
      List<Device> devices = core.deviceSet().writable();
      core.executor()
          .each(devices, device -> badCount.add(scrub(core, device, log.newState(0), repairs)));
    }
    return badCount.sum();
  }

  private static int scrub(Core core, Device device, LogState shape, boolean repairs) {
    Store store = device.store();
    try {
      return store == null ? 0 : store.log().scrub(shape, repairs);
    } catch (NoSpaceException e) {
      core.committer().distrustWrites();
    } catch (IOException e) {
      core.deviceSet().dropAfterWriteError(device, e);
    }
    return 1;
  }
}
