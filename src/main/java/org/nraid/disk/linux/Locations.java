package org.nraid.disk.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Where a path leads, even if it does not exist yet or is a dead mountpoint. */
public final class Locations {
  /** Linux gives up after as many. */
  private static final int MAX_LINK_COUNT = 40;

  private int linkCount;

  private Locations() {}

  /** Follows every link, dangling ones too. */
  public static Path real(Path path) {
    Path absolute = path.toAbsolutePath();
    return new Locations().walk(absolute.getRoot(), absolute);
  }

  private Path walk(Path start, Path path) {
    Path at = path.isAbsolute() ? path.getRoot() : start;
    for (Path name : path) {
      Path next = at.resolve(name).normalize();
      Optional<Path> target = linkTarget(next);
      at = target.isPresent() && linkCount++ < MAX_LINK_COUNT ? walk(at, target.get()) : next;
    }
    return at;
  }

  public static Optional<Path> linkTarget(Path link) {
    try {
      return Optional.of(Files.readSymbolicLink(link));
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
