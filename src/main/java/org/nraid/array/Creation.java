package org.nraid.array;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.nraid.disk.Disk;
import org.nraid.disk.RefusedException;
import org.nraid.layout.Layout;
import org.nraid.store.Entry;
import org.nraid.store.Header;
import org.nraid.store.HeaderCopies;
import org.nraid.store.HeaderFrame;
import org.nraid.store.Work;

/** Makes a new array. It writes only headers: a tree of holes has no pages. */
final class Creation {
  private static final long FIRST_SEQ = 1;

  private Creation() {}

  static void create(Platform platform, Blueprint blueprint, List<Target> targets)
      throws IOException {
    Blueprint.checkDiskCount(targets.size());
    Image.checkPathBytes(targets.stream().map(Target::path).toList());
    List<Image> images = new ArrayList<>();
    try {
      for (Target target : targets) {
        if (images.stream().anyMatch(image -> image.isAt(target.path()))) {
          throw new RefusedException(target.path() + " is named twice");
        }
        Image image = new Image(platform.host, target);
        images.add(image);
        Blueprint.checkSize(target.path().toString(), image.sizeBytes());
        image.requireBlank();
      }
      Layout layout = blueprint.layout(images.stream().map(Image::sizeBytes).toList());
      // New files come first, so that a failure to make one leaves the others untouched.
      for (Image image : images) {
        image.make();
      }
      List<Disk> disks = new ArrayList<>();
      for (Image image : images) {
        disks.add(image.acquire(blueprint.preallocate()));
      }
      format(platform, blueprint, layout, disks);
      disks.forEach(Disk::close);
    } catch (IOException | RuntimeException e) {
      images.forEach(Image::abandon);
      throw e;
    }
  }

  private static void format(
      Platform platform, Blueprint blueprint, Layout layout, List<Disk> disks) throws IOException {
    Image.checkPathBytes(disks.stream().map(Disk::path).toList());
    List<Entry> entries = new ArrayList<>();
    for (Disk disk : disks) {
      long id = platform.random.nextLong();
      entries.add(Device.blankEntry(id, Entry.Role.MEMBER, entries.size(), disk, FIRST_SEQ));
    }
    // A version 4 UUID, from the platform's generator.
    UUID arrayId =
        new UUID(
            (platform.random.nextLong() & ~0xf000L) | 0x4000L,
            (platform.random.nextLong() >>> 2) | Long.MIN_VALUE);
    HeaderFrame frame = new HeaderFrame();
    frame.encode(
        new Header(
            arrayId,
            FIRST_SEQ,
            0,
            List.of(new Header.Period(platform.random.nextLong(), FIRST_SEQ)),
            (int) blueprint.chunkBytes(),
            blueprint.preallocate(),
            false,
            layout,
            entries,
            Work.NONE));
    for (Entry entry : entries) {
      HeaderCopies.format(disks.get(entry.slot()), entry.id(), frame);
    }
  }
}
