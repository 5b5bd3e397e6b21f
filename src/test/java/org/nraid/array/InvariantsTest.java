package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.Event;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.assembly.Assembly;
import org.nraid.array.state.ArrayLocks;
import org.nraid.disk.api.Host;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;

/** A broken rule is caught where it is broken, and stops all writing. */
class InvariantsTest {
  private final List<Event> events = new ArrayList<>();
  private Wiring parts;

  @BeforeEach
  void wireAnArray() throws IOException {
    Rig rig = Rig.of(1, 1, 1).filled();
    rig.array.close();
    Assembly.Result assembled =
        Assembly.assemble(
            rig.platform(), List.of(Rig.FOLDER), Host.Access.WRITE, new ArrayList<>());
    parts = new Wiring(rig.platform(), Host.Access.WRITE, events::add, assembled);
  }

  @Test
  void aChangeWithoutTheCommitLockIsRefused() {
    assertThrows(Invariant.Broken.class, parts.core.committer()::record);
    assertThrows(Invariant.Broken.class, () -> parts.core.deviceSet().member(0).haltRebuild(true));
    assertThrows(Invariant.Broken.class, () -> parts.tasks.step(1));
  }

  @Test
  void locksCannotBeTakenOutOfOrder() {
    ArrayLocks locks = parts.core.locks();
    assertThrows(Invariant.Broken.class, () -> locks.look(() -> locks.locked(() -> 0)));
    assertThrows(Invariant.Broken.class, () -> locks.runLocked(() -> locks.writing(() -> {})));
    assertThrows(Invariant.Broken.class, () -> locks.writing(() -> locks.admitting(() -> 0)));
  }

  @Test
  void aBrokenInvariantStopsWritingAndSaysSo() throws IOException {
    assertThrows(
        Invariant.Broken.class,
        () ->
            parts
                .core
                .locks()
                .locked(
                    () -> {
                      parts.core.deviceSet().member(0).miss(1);
                      return 0;
                    }));
    assertEquals(List.of(Event.ARRAY_STOPPED), events);
    assertThrows(UnavailableException.class, () -> parts.volume.write(0, Bytes.of(new byte[1])));
    parts.volume.read(0, Bytes.allocate(BLOCK_BYTES));
    assertMentions(parts.statusSource.status().stopped(), "misses nothing");
  }
}
