package org.nraid.fuse.files;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.threads.IoAction;

class LoopGuardTest {
  private static final int PIECE = 124 << 10;

  private static void fail() throws IOException {
    throw new IOException("too many disks are lost");
  }

  @Test
  void aLaterPieceThatFailsFencesTheOpening() throws IOException {
    LoopGuard guard = new LoopGuard(() -> true, () -> false, List::of);
    guard.write(0, PIECE, () -> {});
    assertThrows(IOException.class, () -> guard.write(PIECE, PIECE, LoopGuardTest::fail));
    for (int count = 0; count < 3; count++) {
      assertThrows(IOException.class, () -> guard.change(() -> {}));
    }
    assertThrows(IOException.class, () -> guard.write(0, 512, () -> {}));
    assertThrows(IOException.class, () -> guard.beforeRead(5L * PIECE, 4096));
    guard.beforeRead(0, PIECE);
  }

  @ParameterizedTest
  @CsvSource({"true, 999424", "false, 126976"})
  void aFailureThatItsWriterHearsFencesNothing(boolean kernel, long offset) throws IOException {
    LoopGuard guard = new LoopGuard(() -> kernel, () -> false, List::of);
    guard.write(0, PIECE, () -> {});
    assertThrows(IOException.class, () -> guard.write(offset, PIECE, LoopGuardTest::fail));
    assertDoesNotThrow(() -> guard.change(() -> {}));
  }

  @Test
  void onlyTheKernelWaitsForRoom() throws IOException {
    AtomicInteger tries = new AtomicInteger();
    IoAction write =
        () -> {
          if (tries.incrementAndGet() < 4) {
            throw new NoSpaceException(Path.of("image"));
          }
        };
    assertThrows(
        NoSpaceException.class,
        () -> new LoopGuard(() -> false, () -> true, List::of).change(write));
    new LoopGuard(() -> true, () -> true, List::of).write(0, PIECE, write);
    assertEquals(4, tries.get());
  }

  @Test
  void underAFileSystemAnyFailedWriteFencesUntilItIsMountedAgain() throws IOException {
    List<Path> mounted = new ArrayList<>(List.of(Path.of("/fs")));
    LoopGuard guard = new LoopGuard(() -> true, () -> false, () -> List.copyOf(mounted));
    assertThrows(IOException.class, () -> guard.write(PIECE, 4096, LoopGuardTest::fail));
    guard.beforeRead(0, 4096);
    assertThrows(IOException.class, () -> guard.change(() -> {}));
    mounted.clear();
    guard.beforeRead(1 << 20, 4096);
    assertThrows(IOException.class, () -> guard.change(() -> {}));
    guard.beforeRead(0, 4096);
    assertDoesNotThrow(() -> guard.change(() -> {}));
  }
}
