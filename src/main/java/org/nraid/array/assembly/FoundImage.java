package org.nraid.array.assembly;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import org.nraid.disk.api.Disk;
import org.nraid.disk.api.Host;
import org.nraid.store.header.Header;
import org.nraid.store.label.Label;

/** An image, and what its headers say. */
record FoundImage(Disk disk, Label label) {
  /** Opens and locks one, which may have had one of these sizes before. */
  static FoundImage open(Host host, Path path, Host.Access access, Collection<Long> formerSizes)
      throws IOException {
    Disk disk = host.open(path, access);
    try {
      if (access == Host.Access.WRITE) {
        // A process that was killed may have left a header that is readable, yet not durable.
        disk.flush();
      }
      return new FoundImage(disk, Label.read(disk, formerSizes));
    } catch (IOException e) {
      disk.close();
      throw e;
    }
  }

  static List<Path> pathsOf(List<FoundImage> images) {
    return images.stream().map(FoundImage::path).toList();
  }

  Path path() {
    return disk.path();
  }

  long id() {
    return label.diskId();
  }

  Header header() {
    return label.newest();
  }

  /** Whether it is the disk at another path, under a second name. */
  boolean isAliasOf(Path other, Host host) {
    return disk.isAt(other) || host.isSameStorage(path(), other);
  }
}
