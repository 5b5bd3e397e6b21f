package org.nraid.cli;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.nraid.array.Array;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.control.Interpreter;
import org.nraid.control.TaskWatcher;
import org.nraid.control.status.StatusReport;
import org.nraid.disk.api.Host;
import org.nraid.layout.rule.Rule;
import org.nraid.memory.Bytes;

/**
 * Does what a server does, on a scratch array in the working folder. {@code archive-classes} runs
 * it to learn which classes to archive: loading them takes the first request of each kind up to 0.2
 * s.
 */
final class Rehearsal {
  private static final int PIECE_BYTES = 1 << 20;
  private static final int PIECE_COUNT = 6;

  private Rehearsal() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    Logging.sendTo(OutputStream.nullOutputStream(), null);
    Platform platform = Platform.server(Platform.DEFAULT_TIMEOUT);
    Array.create(
        platform,
        new CreateOptions(Rule.DEFAULT, CreateOptions.DEFAULT_CHUNK_BYTES, false),
        IntStream.range(0, 4)
            .mapToObj(slot -> ImageSpec.sized(Path.of("rehearsal", "d" + slot), 6L * PIECE_BYTES))
            .toList());
    try (Array array =
        Array.open(platform, List.of(Path.of("rehearsal")), Host.Access.WRITE, event -> {})) {
      use(array);
      for (String command :
          List.of("scrub", "fail 0", "rebuild", "reshape --add rehearsal/d4:6M")) {
        new Interpreter(array, image -> {}).run(command, () -> Path.of(""), reply -> {});
        use(array);
        new TaskWatcher(array::status, task -> {}).awaitIdle();
      }
      StatusReport.own(array.status()).json();
    }
  }

  private static void use(Array array) throws IOException {
    byte[] ones = new byte[PIECE_BYTES];
    Arrays.fill(ones, (byte) 1);
    Bytes piece = Bytes.of(ones);
    for (long index = 0; index < PIECE_COUNT; index++) {
      array.write(index * PIECE_BYTES, piece);
    }
    array.flush();
    array.write(0, piece.slice(0, 4096));
    array.flush();
    array.read(PIECE_BYTES, piece.slice(0, 4096));
    for (long index = 0; index < PIECE_COUNT; index++) {
      array.read(index * PIECE_BYTES, piece);
    }
  }
}
