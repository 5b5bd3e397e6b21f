package org.nraid.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.nraid.array.api.ContentEnd;
import org.nraid.control.text.Text;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.claim.BlockDevice;
import org.nraid.disk.linux.MountEntry;
import org.nraid.fuse.os.ForeignMount;
import org.nraid.fuse.os.Programs;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the kernel knows of the file system on a device, which may be more than it has written to
 * the volume. Other programs do the asking, because a server that ends while it waits for its own
 * mount would wait for ever. Nothing is frozen.
 */
record KernelView(BlockDevice device) {
  private static final Logger LOG = LoggerFactory.getLogger(KernelView.class);

  /** Their size is the sum of several devices. */
  private static final String POOLED_TYPES = "btrfs|bcachefs|f2fs";

  /** A server that may not read the device has the superblock written to the volume instead. */
  List<ContentEnd> contentEnds() throws IOException, InterruptedException {
    List<ContentEnd> found = new ArrayList<>();
    if (Files.isReadable(device.node())) {
      found.addAll(ContentEnd.in(cachedStart(), device.sizeBytes()));
    } else {
      sync();
    }
    for (MountEntry mount : visibleMounts().stream().limit(1).toList()) {
      long sizeBytes = mount.type().matches(POOLED_TYPES) ? 0 : reportedBytes(mount.point());
      if (sizeBytes > 0 && sizeBytes <= device.sizeBytes()) {
        found.add(ContentEnd.mounted(mount.type(), mount.point(), sizeBytes));
      }
    }
    return found;
  }

  /** ext4 and btrfs keep their live superblocks in the device's page cache. */
  private ByteBuffer cachedStart() throws IOException, InterruptedException {

    try {
      byte[] start = Programs.run("head", "-c", ContentEnd.START_BYTES, device.node());
      return ByteBuffer.wrap(Arrays.copyOf(start, ContentEnd.START_BYTES))
          .order(ByteOrder.LITTLE_ENDIAN);
    } catch (IOException e) {
      LOG.warn("Cannot read {}: {}", device.node(), Text.describe(e));
      throw ContentEnd.unreadable(device.node().toString());
    }
  }

  private void sync() throws IOException, InterruptedException {
    List<Path> folders = new ArrayList<>(visibleMounts().stream().map(MountEntry::point).toList());
    for (ForeignMount mount : ForeignMount.matching(device::carries)) {
      folders.add(Path.of("/proc/" + mount.pid() + "/root" + mount.point()));
    }
    for (Path folder : folders.stream().filter(Files::isReadable).limit(1).toList()) {
      try {
        Programs.run("sync", "-f", folder);
      } catch (IOException e) {
        throw new RefusedException(
            "cannot sync %s, so its size is unknown (%s); unmount it first, or use --force"
                .formatted(folder, Text.describe(e)));
      }
    }
  }

  /** Those of this namespace that no other mount hides. */
  private List<MountEntry> visibleMounts() throws IOException {
    List<MountEntry> visible = new ArrayList<>();
    for (MountEntry mount : MountEntry.all()) {
      if (device.carries(mount)
          && MountEntry.holding(mount.point()).filter(mount::equals).isPresent()) {
        visible.add(mount);
      }
    }
    return visible;
  }

  /** The size that df shows, or 0. That leaves out some metadata, so it is a lower bound. */
  private static long reportedBytes(Path folder) throws InterruptedException {
    try {
      String said = new String(Programs.run("stat", "-f", "-c", "%b %S", folder), UTF_8).strip();
      String[] numbers = said.split(" ", -1);
      return said.matches("\\d{1,18} \\d{1,9}")
          ? Long.parseLong(numbers[0]) * Long.parseLong(numbers[1])
          : 0;
    } catch (IOException e) {
      LOG.warn("Cannot ask for the size of a mounted file system: {}", Text.describe(e));
      return 0;
    }
  }
}
