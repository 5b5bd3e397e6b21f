package org.nraid.format;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.format.Content.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nraid.Volume;
import org.nraid.mount.Images;
import org.nraid.mount.Shell;
import org.nraid.mount.StatusJson;

/** Format 1 is frozen: its arrays open, and those of a later format are left alone. */
final class FixturesIT extends FormatCase {
  private static final int OPTIONAL_FEATURES_OFFSET = 24;
  private static final int WRITE_FEATURES_OFFSET = 28;

  @ParameterizedTest
  @EnumSource
  void aFixtureOpensAndGoesOnWorking(Fixture fixture) throws IOException {
    unpack(fixture);
    byte[] content = fixture.content();
    try (Volume volume = Volume.open(List.of(disks))) {
      StatusJson status = Volumes.status(volume);
      assertEquals(fixture.summary, status.summary());
      assertEquals(List.of(), status.unreadable());
      assertEquals(fixture == Fixture.CLEAN ? 1 : 0, status.spares().size());
      Content.assertHeld(content, volume);
      if (fixture == Fixture.REBUILDING || fixture == Fixture.RESHAPING) {
        finishTask(volume);
        content = Arrays.copyOf(content, (int) volume.sizeBytes());
      }
      Volumes.assertSound(volume);

      byte[] piece = new byte[content.length / 2];
      new Random(1).nextBytes(piece);
      volume.write(12_345, ByteBuffer.wrap(piece));
      System.arraycopy(piece, 0, content, 12_345, piece.length);
      volume.flush();
      Volumes.assertSound(volume);
    }
    try (Volume volume = Volume.open(List.of(disks))) {
      assertEquals("healthy", Volumes.status(volume).state());
      assertEquals(fixture.features(), Volumes.status(volume).features());
      Content.assertHeld(content, volume);
    }
  }

  private static void finishTask(Volume volume) throws IOException {
    StatusJson.Task task = Volumes.status(volume).task();
    assertNotNull(task);
    assertTrue(task.paused(), task::toString);
    assertTrue(0 < task.doneBytes() && task.doneBytes() < task.totalBytes(), task::toString);
    Volumes.complete(volume, "limit 0\nresume");
  }

  @ParameterizedTest
  @EnumSource
  void aFixtureIsReadByTheScriptAndWithDisksMissing(Fixture fixture) throws IOException {
    unpack(fixture);
    assertRescued(fixture);
    run("cd disks; rm " + fixture.dispensable);
    assertRescued(fixture);
    try (Volume volume = Volume.openReadOnly(List.of(disks))) {
      Content.assertHeld(fixture.content(), volume);
    }
  }

  @Test
  void theJournalsRowsAreOldInTheirPlaces() throws IOException {
    unpack(Fixture.JOURNAL);
    run("for f in disks/*; do dd if=/dev/zero of=$f bs=4096 seek=16 count=64 conv=notrunc; done");
    byte[] older = Content.first(BLOCK_BYTES);
    Content.renew(older, 0, 1, 1);
    // The first block of the volume is the first row of slot 1, after the headers, ring and leaf.
    assertArrayEquals(older, Content.block(Images.read(disks.resolve("d1.img")), 81));
    attempt("rescue disks out").exits(1).says("unreadable: ");
  }

  @ParameterizedTest
  @EnumSource
  void aFixtureIsUpgradedOnARealMount(Fixture fixture) throws IOException {
    unpack(fixture);
    mount("disks");
    attempt("nraid upgrade mnt")
        .exits(0)
        .says(fixture.features().contains("scrub_time") ? "already" : "older releases");
    run("printf new | dd of=mnt/volume bs=1 seek=9 conv=fsync,notrunc");
    unmount();

    byte[] content = fixture.content();
    System.arraycopy("new".getBytes(StandardCharsets.US_ASCII), 0, content, 9, 3);
    run("rescue disks out");
    assertArrayEquals(content, Images.read(sandbox.folder().resolve("out")));
    try (Volume volume = Volume.openReadOnly(List.of(disks))) {
      assertEquals(Fixture.RESHAPED.features(), Volumes.status(volume).features());
      Content.assertHeld(content, volume);
    }
  }

  @Test
  void theLoggedBlocksAreOnlyInTheLog() throws IOException {
    unpack(Fixture.LOGGED);
    run(
        "for f in disks/*; do for at in 40 72; do dd if=/dev/zero of=$f bs=4096 seek=$at count=8 conv=notrunc; done; done");
    run("rescue disks out");
    assertArrayEquals(
        Content.first(Fixture.LOGGED.sizeBytes), Images.read(sandbox.folder().resolve("out")));
  }

  @Test
  void theScriptTakesNoOldCopyForAShareOfTheLog() throws IOException {
    Volumes.create(Volume.builder(), disks, 1, 1, 1).close();
    run("cp disks/d0.img old");
    byte[] block = Content.first(BLOCK_BYTES);
    try (Volume volume = Volume.open(List.of(disks))) {
      // It belongs on disk 2, and is logged on the two others.
      volume.write(16 * BLOCK_BYTES, ByteBuffer.wrap(block));
      volume.flush();
      Files.copy(disks.resolve("d2.img"), sandbox.folder().resolve("crashed"));
    }
    Shell.Result rescue = attempt("rescue old crashed out");
    if (rescue.code() == 0) {
      // A commit has come before the copy.
      assertArrayEquals(block, Content.block(Images.read(sandbox.folder().resolve("out")), 16));
    } else {
      rescue.exits(1).says("a part of the intent log is lost");
    }
  }

  @Test
  void theScriptReadsTwinsAndReportsALogInDoubt() throws IOException {
    unpack(Fixture.LOGGED);
    run(
        "for f in disks/*; do for at in 0 8; do dd if=/dev/zero of=$f bs=4096 seek=$at count=1 conv=notrunc; done; done");
    assertRescued(Fixture.LOGGED);
    attempt("rescue disks/d0.img part").exits(1).says("a part of the intent log is lost");
  }

  @ParameterizedTest
  @CsvSource({"16, 2, version 2, has format 2", "20, 256, features 0x100, features 0x100"})
  void oneDiskOfALaterFormatIsRefusedWithoutAWrite(
      int offset, int value, String ownWords, String scriptWords) throws IOException {
    unpack(Fixture.JOURNAL);
    images.rewriteHeaders(2, header -> header.putInt(offset, value));
    run("cp -r disks before");

    assertRefused(ownWords);
    attempt("rescue disks out").refuses(1, "d2.img", scriptWords);
    run("diff -r before disks; test ! -e out");
  }

  @Test
  void aWriteFeatureAllowsOnlyReading() throws IOException {
    unpack(Fixture.JOURNAL);
    images.rewriteHeaders(2, header -> header.putInt(WRITE_FEATURES_OFFSET, 256));
    run("cp -r disks before");

    assertRefused("write features 0x100");
    assertRescued(Fixture.JOURNAL);
    try (Volume volume = Volume.openReadOnly(List.of(disks))) {
      assertEquals(Fixture.JOURNAL.summary, Volumes.status(volume).summary());
      Content.assertHeld(Fixture.JOURNAL.content(), volume);
    }
    run("diff -r before disks");
  }

  @Test
  void anOptionalFeatureAndItsFieldsAreIgnored() throws IOException {
    unpack(Fixture.JOURNAL);
    for (int slot = 0; slot < 4; slot++) {
      images.rewriteHeaders(
          slot,
          header -> {
            int length = header.getInt(12);
            header.putInt(OPTIONAL_FEATURES_OFFSET, 256).putLong(length, -1).putInt(12, length + 8);
          });
    }
    assertRescued(Fixture.JOURNAL);
    try (Volume volume = Volume.open(List.of(disks))) {
      assertEquals(Fixture.JOURNAL.summary, Volumes.status(volume).summary());
      Content.assertHeld(Fixture.JOURNAL.content(), volume);
      Volumes.assertSound(volume);
    }
  }

  private void unpack(Fixture fixture) throws IOException {
    Files.copy(fixture.archive(), sandbox.folder().resolve("fixture.tar.gz"));
    run("tar --extract --touch --file fixture.tar.gz");
  }

  private void assertRefused(String words) {
    IOException refusal =
        assertThrows(IOException.class, () -> Volume.open(List.of(disks)).close());
    String message = String.valueOf(refusal.getMessage());
    assertTrue(message.contains("d2.img") && message.contains(words), message);
  }

  private void assertRescued(Fixture fixture) {
    run("rm -f out; rescue disks out");
    assertArrayEquals(fixture.content(), Images.read(sandbox.folder().resolve("out")));
  }
}
