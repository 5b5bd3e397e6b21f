package org.nraid.disk.linux;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class PathsTest {
  @TempDir Path folder;

  @Test
  void theKernelsEscapesAreUndoneOnce() {
    String line = "36 1 0:52 / /a\\040b\\012\\134040 rw shared:1 master:2 - fuse.nraid nraid-7 rw";
    assertEquals(
        new MountEntry("0:52", Path.of("/a b\n\\040"), "fuse.nraid", "nraid-7"),
        MountEntry.parse(line));
  }

  @Test
  void aDanglingLinkAndItsParentAreWhereTheKernelWouldFindThem() throws IOException {
    Path real = folder.toRealPath();
    Path link = Files.createSymbolicLink(real.resolve("link"), Path.of("mnt/inner"));
    assertEquals(real.resolve("mnt/inner/new"), Locations.real(link.resolve("new")));
    assertEquals(real.resolve("mnt/new"), Locations.real(link.resolve("../new")));
  }

  @Test
  @Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aLoopOfLinksEnds() throws IOException {
    Path loop = Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));
    assertTrue(Locations.real(loop).endsWith("loop"));
  }
}
