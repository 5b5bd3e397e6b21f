package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.nraid.array.Rig.MIB;

import java.io.IOException;
import java.util.Collections;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.layout.rule.Rule;

/** Walks the rows of the table in {@code WriteBack}. Each flush must survive a power cut. */
final class FlushTableTest {
  @ParameterizedTest
  @CsvSource({
    "open, logged, 0, true",
    "open, a block, 0, true",
    "open, a block and a discard, 1, true",
    "ready, a block, 2, true",
    "draining, a block, 3, false",
    "ready, a long run, 2, false",
  })
  void aFlushWritesTheHeadersOfItsRow(
      String log, String waiting, int headerCount, boolean isOpenAfterwards) throws IOException {
    Rig rig =
        new Rig(
            new CreateOptions(Rule.DEFAULT, 65536, false), Collections.nCopies(5, 64L * MIB), 2048);
    rig.write(0, 2 * MIB);
    rig.remount();
    rig.tick();
    if (!log.equals("ready")) {
      rig.write(0, 4096);
    }
    if (log.equals("draining")) {
      rig.remove(4);
      rig.array.status();
    }
    if (waiting.endsWith("discard")) {
      rig.discard(MIB, 4096);
    }
    if (!waiting.equals("logged")) {
      rig.writeUnflushed(8192, waiting.equals("a long run") ? 2 * MIB : 4096);
    }
    long before = rig.array.parts.core.header().seq();
    rig.array.flush();
    assertEquals(headerCount, rig.array.parts.core.header().seq() - before);
    assertEquals(isOpenAfterwards, rig.probe().isLogOpen());
    rig.cutPowerAndMount();
    rig.assertWhole();
  }
}
