package org.nraid.array.assembly;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.Platform;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Disk;
import org.nraid.layout.Layout;
import org.nraid.store.format.Format;
import org.nraid.store.format.LogState;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.header.HeaderFrame;
import org.nraid.store.header.ReshapeState;
import org.nraid.store.header.TaskState;
import org.nraid.store.label.HeaderCopies;

/** Makes a new array. It writes only headers: a tree of holes has no pages. */
public final class Creation {
  private static final long FIRST_SEQ = 1;

  private Creation() {}

  public static void create(Platform platform, CreateOptions options, List<ImageSpec> targets)
      throws IOException {
    CreateOptions.checkDiskCount(targets.size());
    PendingImage.checkPathBytes(targets.stream().map(ImageSpec::path).toList());
    List<PendingImage> images = new ArrayList<>();
    try {
      for (ImageSpec target : targets) {
        PendingImage.requireNotAmong(images, target);
        PendingImage image = new PendingImage(platform.host(), target);
        images.add(image);
        CreateOptions.checkSize(target.path().toString(), image.sizeBytes());
        image.requireBlank();
      }
      Layout layout = options.layout(images.stream().map(PendingImage::sizeBytes).toList());
      List<Disk> disks = PendingImage.acquire(images, options.preallocate());
      format(platform, options, layout, disks);
      disks.forEach(Disk::close);
    } catch (IOException | RuntimeException e) {
      images.forEach(PendingImage::abandon);
      throw e;
    }
  }

  private static void format(
      Platform platform, CreateOptions options, Layout layout, List<Disk> disks)
      throws IOException {
    PendingImage.checkPathBytes(disks.stream().map(Disk::path).toList());
    List<DiskEntry> entries = new ArrayList<>();
    for (Disk disk : disks) {
      long id = platform.random().nextLong();
      entries.add(Device.blankEntry(id, DiskEntry.Role.MEMBER, entries.size(), disk, FIRST_SEQ));
    }
    // A version 4 UUID, from the platform's generator.
    UUID arrayId =
        new UUID(
            (platform.random().nextLong() & ~0xf000L) | 0x4000L,
            (platform.random().nextLong() >>> 2) | Long.MIN_VALUE);
    Header header =
        new Header(
            arrayId,
            FIRST_SEQ,
            0,
            List.of(new Header.Period(platform.random().nextLong(), FIRST_SEQ)),
            (int) options.chunkBytes(),
            options.preallocate(),
            false,
            layout,
            layout.chunkCount() * (options.chunkBytes() / Format.BLOCK_BYTES),
            entries,
            TaskState.NONE,
            options.features(),
            LogState.NONE,
            ReshapeState.NONE);
    for (DiskEntry entry : entries) {
      HeaderCopies.format(disks.get(entry.slot()), entry.id(), HeaderFrame.of(header));
    }
  }
}
