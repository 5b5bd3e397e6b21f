package org.nraid.array.assembly;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.store.header.Header;

/**
 * Finds the images that fail an array by being ahead of the rest, as one is that a copy of the
 * array has written to. Their header wins, and makes all the others stale. Going back to the others
 * gives up acknowledged writes, so that is only ever advised.
 */
final class StraySearch {
  private StraySearch() {}

  /** Goes back no further than it must for the remaining images to be readable. */
  static Status.@Nullable Strays among(
      List<FoundImage> images, Predicate<List<FoundImage>> isReadable) {
    Set<List<FoundImage>> tried = new HashSet<>(Set.of(images));
    List<Header> newestFirst =
        images.stream()
            .map(FoundImage::header)
            .sorted(Comparator.comparingLong(Header::seq).reversed())
            .toList();
    for (Header state : newestFirst) {
      List<FoundImage> others = images.stream().filter(found -> !isAhead(found, state)).toList();
      if (tried.add(others) && isReadable.test(others)) {
        Stream<FoundImage> ahead = images.stream().filter(found -> isAhead(found, state));
        return new Status.Strays(
            ahead.map(FoundImage::path).sorted().toList(),
            others.stream().map(FoundImage::path).sorted().toList());
      }
    }
    return null;
  }

  static String warning(Status.Strays strays) {
    return ("the array fails only because of writes to %s that its other images lack; mounting"
            + " without that gives up those writes, and keeps all from before them: name only %s")
        .formatted(strays.images(), strays.others());
  }

  private static boolean isAhead(FoundImage found, Header state) {
    Header own = found.header();
    long common = own.lastCommonSeq(state);
    return common < 0 ? own.wroteWithout(state) : own.seq() > common;
  }
}
