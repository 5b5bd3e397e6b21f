package org.nraid.array.assembly;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import org.nraid.array.api.Platform;
import org.nraid.array.log.LogReplay;
import org.nraid.array.state.Device;
import org.nraid.disk.api.RefusedException;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;

/**
 * Picks the header to go on from. One with acknowledged writes beats all that lack them. Several
 * can remain after crashes with different disks away, and each is a state that loses nothing. But
 * disks that followed one may have overwritten what another needs, so they are ranked by:
 *
 * <ol>
 *   <li>whether enough disks are in step with it to read every zone;
 *   <li>how many disks followed it;
 *   <li>how many are in step with it;
 *   <li>its number.
 * </ol>
 */
final class HeaderElection {
  private record Candidate(Header header, boolean readable, long followers, int inStep) {}

  private static final Comparator<Candidate> RANK =
      Comparator.comparing(Candidate::readable)
          .thenComparingLong(Candidate::followers)
          .thenComparingInt(Candidate::inStep)
          .thenComparingLong(candidate -> candidate.header().seq());

  private final Platform platform;
  private final List<FoundImage> images;
  private final IdentityHashMap<FoundImage, Long> lastRounds = new IdentityHashMap<>();

  HeaderElection(Platform platform, List<FoundImage> images) {
    this.platform = platform;
    this.images = images;
  }

  Header winner() throws RefusedException {
    List<Header> headers = images.stream().map(FoundImage::header).toList();
    List<Header> tips =
        unbeaten(headers, (other, mine) -> precedes(mine, other) && !loggedWithout(mine, other));
    List<Header> complete = unbeaten(tips, this::wroteWithout);
    if (complete.isEmpty()) {
      throw split(tips);
    }
    Header first = complete.get(0);
    if (complete.stream().allMatch(tip -> tip.token() == first.token())) {
      return first;
    }
    return complete.stream().map(this::candidate).max(RANK).orElseThrow().header();
  }

  private static List<Header> unbeaten(List<Header> all, BiPredicate<Header, Header> beats) {
    return all.stream()
        .filter(mine -> all.stream().noneMatch(rival -> beats.test(rival, mine)))
        .toList();
  }

  private boolean wroteWithout(Header one, Header other) {
    return one.wroteWithout(other) || loggedWithout(one, other);
  }

  /**
   * Whether one side's log has rounds that were acknowledged, and that the other side has closed
   * the log without. Its last round may be torn, unless the other side had too few disks left to
   * miss it.
   */
  private boolean loggedWithout(Header one, Header other) {
    if (!one.log().isOpen() || other.log().isOpen() || one.log().token() != other.log().token()) {
      return false;
    }
    long lastRound = 0;
    Set<Integer> slots = new HashSet<>();
    for (FoundImage found : images) {
      DiskEntry entry = one.entry(found.id());
      if (entry != null && found.header().log().isOpen() && found.header().token() == one.token()) {
        slots.add(entry.slot());
        long round =
            lastRounds.computeIfAbsent(
                found, key -> LogReplay.lastRoundUnseenBy(other, found.disk(), found.label()));
        lastRound = Math.max(lastRound, round);
      }
    }
    boolean otherHasCopies = !one.layout().canBeHalved() && canRead(one, slots);
    return lastRound + (otherHasCopies ? 1 : 0) > other.log().firstRound();
  }

  private static boolean canRead(Header header, Set<Integer> slots) {
    return header.layout().usedBands().stream()
        .allMatch(
            band -> band.slots().stream().filter(slots::contains).count() >= band.dataCount());
  }

  /** Also if the older is one commit aside: that one was cut short, and has overwritten nothing. */
  private static boolean precedes(Header older, Header newer) {
    return older.seq() < newer.seq() && older.seq() <= older.lastCommonSeq(newer) + 1;
  }

  /** Clones, spares and retired images bear old tokens too, but have no say. */
  private Candidate candidate(Header tip) {
    Set<Integer> followers = new HashSet<>();
    Set<Integer> inStep = new HashSet<>();
    for (FoundImage found : images) {
      DiskEntry entry = tip.entry(found.id());
      if (entry != null && entry.isMember()) {
        if (found.header().token() == tip.token()) {
          followers.add(entry.slot());
        }
        if (entry.missedSeq() == 0 && isInStep(tip, entry, found)) {
          inStep.add(entry.slot());
        }
      }
    }
    return new Candidate(tip, canRead(tip, inStep), followers.size(), inStep.size());
  }

  private boolean isInStep(Header tip, DiskEntry entry, FoundImage found) {
    try {
      return SyncCheck.open(platform, tip, new Device(entry), found.disk(), found.label()) != null;
    } catch (IOException e) {
      return false;
    }
  }

  private RefusedException split(List<Header> tips) {
    Header newest = tips.stream().max(Comparator.comparingLong(Header::lastWriteSeq)).orElseThrow();
    List<FoundImage> others = new ArrayList<>(images);
    others.removeIf(found -> !wroteWithout(found.header(), newest));
    List<FoundImage> ones = new ArrayList<>(images);
    ones.removeAll(others);
    return new RefusedException(
        "split-brain: two sides were each written without the other: %s and %s; mount only the side to keep, move the other's images away, and run rebuild"
            .formatted(FoundImage.pathsOf(ones), FoundImage.pathsOf(others)));
  }
}
