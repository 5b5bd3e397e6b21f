package org.nraid.array.state;

import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;

/** What is left of the image that a disk was last on, also once it is out of use. */
public final class ImageTrail {
  /** It may be closed. */
  private volatile @Nullable Disk last;

  /** The same image, kept open for reuse if all its headers were overwritten while in use. */
  private final AtomicReference<@Nullable Disk> wiped = new AtomicReference<>();

  /** Whether it has been seen in this very folder since the array was opened. */
  public boolean wasSeenIn(Path folder) {
    Disk image = last;
    return image != null && image.cameFrom(folder);
  }

  /** Whether it has requests that have still not returned. */
  boolean hasCallsOut() {
    Disk image = last;
    return image != null && image.waitingNanos(false) > 0;
  }

  /** Whether it is a block device. One that was never seen is judged by its path. */
  public boolean isBlockDevice(Path path) {
    Disk image = last;
    return image != null
        ? !image.isResizable()
        : path.startsWith("/dev") && !path.startsWith("/dev/shm");
  }

  /** Hands over the wiped image, if that still lies at a path. */
  public @Nullable Disk takeWiped(Path at) {
    Disk image = wiped.get();
    return image != null && image.isAt(at) ? wiped.getAndSet(null) : null;
  }

  void note(Disk image) {
    last = image;
  }

  void keepWiped(Disk image) {
    wiped.set(image);
  }

  void close() {
    Disk image = wiped.getAndSet(null);
    if (image != null) {
      image.close();
    }
  }
}
