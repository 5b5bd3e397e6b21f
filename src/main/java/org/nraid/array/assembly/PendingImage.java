package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.ImageSpec;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.api.Signature;
import org.nraid.disk.system.BlankScan;
import org.nraid.layout.Layout;
import org.nraid.store.format.Format;
import org.nraid.store.format.FormatException;
import org.nraid.store.header.LayoutCodec;
import org.nraid.store.label.ForeignFormats;
import org.nraid.store.label.HeaderCopies;
import org.nraid.store.label.Label;

/**
 * A target on its way to becoming a disk. Nothing is made or written before {@link #acquire}, and
 * {@link #abandon} takes back what was.
 */
public final class PendingImage {
  private final Host host;
  private final ImageSpec target;
  private @Nullable Disk disk;
  private long sizeBytes;
  private boolean made;
  private boolean acquired;

  /** Whether its owner keeps it open if it is never acquired. */
  private boolean borrowed;

  /** Locks the target if it exists. */
  public PendingImage(Host host, ImageSpec target) throws IOException {
    this(host, target, open(host, target));
  }

  /** For a target that is open already, or is yet to be made. */
  public PendingImage(Host host, ImageSpec target, @Nullable Disk disk) {
    this.host = host;
    this.target = target;
    this.disk = disk;
    sizeBytes = target.sizeBytes().orElse(disk == null ? 0 : disk.sizeBytes());
  }

  /** The image of one of the array's spares. */
  public static PendingImage borrowing(Host host, ImageSpec target, Disk disk)
      throws RefusedException {
    requireResizable(target, disk);
    PendingImage image = new PendingImage(host, target, disk);
    image.borrowed = true;
    return image;
  }

  private static void requireResizable(ImageSpec target, Disk disk) throws RefusedException {
    if (!disk.isResizable() && target.sizeBytes().orElse(disk.sizeBytes()) != disk.sizeBytes()) {
      throw new RefusedException(target.path() + " is a block device; name it without a size");
    }
  }

  private static @Nullable Disk open(Host host, ImageSpec target) throws IOException {
    Path path = target.path();
    if (!host.exists(path)) {
      if (target.sizeBytes().isEmpty()) {
        throw new RefusedException(path + " does not exist; write " + path + ":SIZE to make it");
      }
      return null;
    }
    Disk disk = host.open(path, Host.Access.WRITE);
    try {
      requireResizable(target, disk);
    } catch (RefusedException e) {
      disk.close();
      throw e;
    }
    return disk;
  }

  public static void checkPathBytes(List<Path> paths) throws RefusedException {
    long bytes =
        paths.stream().mapToLong(p -> p.toString().getBytes(StandardCharsets.UTF_8).length).sum();
    if (bytes > Format.MAX_TOTAL_PATH_BYTES) {
      throw new RefusedException(
          "the disks' paths take %s bytes together, and may take %s; use shorter ones"
              .formatted(bytes, Format.MAX_TOTAL_PATH_BYTES));
    }
  }

  /** The same for the disks of an array, whose header may also have to list runs. */
  public static void checkPaths(List<Path> paths, Layout layout) throws RefusedException {
    checkPathBytes(paths);
    if (!layout.isRegular() && LayoutCodec.spareBytes(layout.chunkMap(), paths) < 0) {
      throw new RefusedException(
          "the header has no space for these paths until the reshape is finished; use shorter ones");
    }
  }

  public ImageSpec target() {
    return target;
  }

  /** The open file or device, if there is one yet. */
  public @Nullable Disk disk() {
    return disk;
  }

  /** The size that it will have. */
  public long sizeBytes() {
    return sizeBytes;
  }

  /** Has a file that was cut short lengthened again. */
  public void restoreSize(long recordedBytes) {
    if (disk != null && disk.isResizable() && target.sizeBytes().isEmpty()) {
      sizeBytes = Math.max(sizeBytes, recordedBytes);
    }
  }

  private boolean isAt(Path path) {
    return disk != null ? disk.isAt(path) : target.path().normalize().equals(path.normalize());
  }

  /** What its headers say, if it has any that count. It may have had one of these sizes before. */
  public @Nullable Label label(List<Long> formerSizes) throws IOException {
    try {
      return disk == null ? null : Label.read(disk, formerSizes);
    } catch (FormatException e) {
      return null;
    }
  }

  /** Refuses a target that holds anything, unless it is forced. */
  public void requireBlank() throws IOException {
    if (disk != null && !target.force() && !BlankScan.isBlank(disk)) {
      requireNoOtherFormat();
      Label label = label(List.of());
      String content =
          label == null ? " is not blank" : " is a disk of array " + label.newest().arrayId();
      throw new RefusedException(target.path() + content + "; use --force to overwrite it");
    }
  }

  /** Refuses a target that bears the signature of another format, unless it is forced. */
  public void requireNoOtherFormat() throws IOException {
    if (disk != null && !target.force() && label(List.of()) == null) {
      List<Signature> signatures = disk.signatures();
      if (!signatures.isEmpty()) {
        throw new RefusedException(
            "%s is not blank: it holds %s; use --force to overwrite it"
                .formatted(target.path(), signatures.get(0).type()));
      }
    }
  }

  public static void requireNotAmong(List<PendingImage> images, ImageSpec target)
      throws RefusedException {
    if (images.stream().anyMatch(image -> image.isAt(target.path()))) {
      throw new RefusedException(target.path() + " is named twice");
    }
  }

  /** New files come first, so that a failure to make one leaves the others untouched. */
  public static List<Disk> acquire(List<PendingImage> images, boolean preallocate)
      throws IOException {
    for (PendingImage image : images) {
      image.make();
    }
    List<Disk> disks = new ArrayList<>();
    for (PendingImage image : images) {
      disks.add(image.acquire(preallocate));
    }
    return disks;
  }

  /** Makes the file if it is new. */
  public Disk make() throws IOException {
    if (disk == null) {
      disk = host.create(target.path(), sizeBytes);
      made = true;
    }
    return disk;
  }

  /** The disk, at its size, to be formatted. */
  public Disk acquire(boolean preallocate) throws IOException {
    Disk ready = make();
    if (ready.sizeBytes() != sizeBytes) {
      ready.resize(sizeBytes);
    }
    if (preallocate) {
      ready.preallocate();
    }
    if (target.force() && !made) {
      ForeignFormats.erase(ready);
    }
    acquired = true;
    return ready;
  }

  /** Releases the target. A new file is deleted, and a formatted disk loses its headers. */
  public void abandon() {
    if (disk != null && made) {
      host.remove(disk);
    } else if (disk != null && (acquired || !borrowed)) {
      eraseHeaders(disk);
      disk.close();
    }
  }

  private void eraseHeaders(Disk formatted) {
    try {
      if (acquired) {
        HeaderCopies.erase(formatted, formatted.sizeBytes());
      }
    } catch (IOException e) {
      // The error that led here is the one to report. Such a disk has no array to harm.
      acquired = false;
    }
  }
}
