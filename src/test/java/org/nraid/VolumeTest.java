package org.nraid;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.nraid.array.api.Status;
import org.nraid.control.status.StatusReport;

@Timeout(60)
class VolumeTest {
  @TempDir Path folder;

  @Test
  void bytesAtAnyOffsetComeBackThroughAnyKindOfBuffer() throws IOException {
    ByteBuffer data = noise(700_001).position(7);
    try (Volume volume = mirror().create()) {
      ByteBuffer from = data.asReadOnlyBuffer();
      volume.write(4099, from);
      assertFalse(from.hasRemaining());
    }
    try (Volume volume = Volume.openReadOnly(List.of(folder.resolve("b")))) {
      ByteBuffer into = ByteBuffer.allocateDirect(data.remaining() + 3).position(3);
      volume.read(4099, into);
      assertEquals(data, into.flip().position(3));
      assertThrows(IOException.class, () -> volume.write(0, noise(1)));
    }
  }

  @Test
  void aRangePastEitherEndTransfersNothing() throws IOException {
    try (Volume volume = mirror().create()) {
      long last = volume.sizeBytes() - 1;
      assertThrows(IndexOutOfBoundsException.class, () -> volume.write(last, noise(2)));
      assertThrows(IndexOutOfBoundsException.class, () -> volume.read(-1, noise(2)));
      ByteBuffer into = noise(1);
      volume.read(last, into);
      assertEquals(0, into.get(0));
    }
  }

  @Test
  void anArrayIsOpenOnceAndUselessWhenClosed() throws IOException {
    Volume volume = mirror().create();
    try (volume) {
      assertThrows(IOException.class, () -> Volume.openReadOnly(List.of(folder)));
    }
    volume.close();
    assertThrows(ClosedChannelException.class, () -> volume.read(0, noise(1)));
    assertThrows(ClosedChannelException.class, volume::flush);
    assertThrows(ClosedChannelException.class, volume::awaitTasks);
    assertThrows(ClosedChannelException.class, () -> volume.run("scrub"));
  }

  @Test
  void aRefusedOptionMakesNothing() {
    assertThrows(IOException.class, mirror().level("7")::create);
    assertThrows(IOException.class, mirror().tolerate(2)::create);
    assertThrows(IOException.class, mirror().chunkBytes(5000)::create);
    assertFalse(Files.exists(folder.resolve("a")));
  }

  @Test
  void theBuildersOptionsReachTheArray() throws IOException {
    Path used = Files.write(folder.resolve("c"), noise(2 << 20).array());
    Volume.Builder builder = mirror().disk(used).level("5").chunkBytes(8192).preallocate(true);
    assertThrows(IOException.class, builder::create);
    try (Volume volume = builder.force(true).create()) {
      assertEquals("5", status(volume).rule().level().label());
      assertEquals(8192, status(volume).chunkBytes());
      assertThrows(IOException.class, () -> volume.run("add '" + folder + "/d:2M'"));
      assertFalse(Files.exists(folder.resolve("d")));
    }
  }

  @Test
  void aMalformedLineStopsAllCommandsAndARefusalOnlyTheLaterOnes() throws IOException {
    try (Volume volume = mirror().create()) {
      assertThrows(IOException.class, () -> volume.run("limit 1\nexplode"));
      assertEquals(0, status(volume).limitBytesPerSecond());
      assertThrows(IOException.class, () -> volume.run("limit 1\nfail 7\nlimit 2"));
      assertEquals(1, status(volume).limitBytesPerSecond());
    }
  }

  @Test
  void commandsGrowTheVolumeAndMendIt() throws Exception {
    try (Volume volume = mirror().create()) {
      long sizeBytes = volume.sizeBytes();
      assertEquals(2, volume.run("add '" + folder + "/c:2M'\nfail 0").lines().count());
      assertEquals(2 * sizeBytes, volume.sizeBytes());
      assertEquals(Status.State.DEGRADED, status(volume).state());
      volume.run("rebuild");
      volume.awaitTasks();
      assertEquals(Status.State.HEALTHY, status(volume).state());
    }
  }

  @Test
  void noInternalTypeShows() {
    List<String> signatures =
        Stream.of(Volume.class, Volume.Builder.class)
            .flatMap(type -> Stream.of(type.getMethods()))
            .map(Method::toGenericString)
            .toList();
    for (String signature : signatures) {
      assertFalse(signature.matches(".*org\\.nraid\\.[a-z].*"), signature);
    }
    assertTrue(signatures.size() > 10);
  }

  private Volume.Builder mirror() {
    return Volume.builder().disk(folder.resolve("a"), 2 << 20).disk(folder.resolve("b"), 2 << 20);
  }

  private static Status status(Volume volume) throws IOException {
    return StatusReport.fromJson(volume.status()).status();
  }

  private static ByteBuffer noise(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return ByteBuffer.wrap(bytes);
  }
}
