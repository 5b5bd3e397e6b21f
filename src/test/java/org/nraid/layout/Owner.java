package org.nraid.layout;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.route.Goal;
import org.nraid.layout.route.Planner;
import org.nraid.layout.route.RouteLimits;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rotation;
import org.nraid.layout.rule.Rule;
import org.nraid.store.header.LayoutCodec;

/** Someone who buys, replaces and removes disks for ten years, as far as the layout shows it. */
final class Owner {
  /**
   * The disks that there are to buy.
   *
   * @param leastStripes the length of the smallest; the largest has ten times as many
   */
  record Shop(long leastStripes, int mostDisks, boolean inPlace) {
    /** Disks of 2 to 20 TB, at any chunk size. */
    static Shop ofTerabytes(RandomGenerator random) {
      return new Shop(2_000_000_000_000L / (4096 << random.nextInt(9)), 24, true);
    }
  }

  /** A reshape: the lengths of all disks, the new ones last, and those of them that stay. */
  record Request(Rule rule, List<Long> lengths, List<Integer> slots) {
    Layout plain() {
      return Layout.of(rule, slots.stream().map(lengths::get).toList());
    }
  }

  private static final int YEARS = 10;

  private final RandomGenerator random;
  private final Shop shop;

  /** Whether disks of one nominal size differ by a little, which cuts more bands. */
  private final boolean hasOddSizes;

  private final Rotation rotation;
  private final String folder;
  private List<Long> lengths;
  private Layout layout;
  private @Nullable Goal stopped;
  private int year;

  Owner(RandomGenerator random, Shop shop) {
    this.random = random;
    this.shop = shop;
    hasOddSizes = random.nextBoolean();
    folder =
        random.nextBoolean() ? "/dev/sd" : "/dev/disk/by-id/ata-MODEL_NAME-000000_SERIAL00-part";
    // Release 1.0.0 kept no stripes free, and had the other rotation.
    boolean isOld = random.nextInt(8) == 0;
    rotation = isOld ? Rotation.CROSSED : Rotation.EVEN;
    lengths =
        new ArrayList<>(
            Stream.generate(this::buy)
                .limit(random.nextInt(2, Math.min(9, shop.mostDisks())))
                .toList());
    Layout plain = Layout.of(someRule(lengths.size()), lengths);
    layout = isOld ? plain : Reserve.in(plain);
    // Most owners change a disk or two in a year. One in five changes up to five.
    int busy = random.nextInt(5) == 0 ? random.nextInt(3, 6) : random.nextInt(1, 3);
    int reshapeOneIn = random.nextBoolean() ? 6 : 100;
    for (; year < YEARS; year++) {
      for (int count = random.nextInt(busy + 1); count > 0; count--) {
        if (layout.rule().level() == Level.NRAID && random.nextInt(reshapeOneIn) > 0) {
          grow(isOld);
        } else {
          reshapeAtOnce();
        }
      }
    }
  }

  Layout layout() {
    return layout;
  }

  /** Disks get larger over the years. */
  private long buy() {
    long length = shop.leastStripes() * random.nextInt(1 + year / 2, Math.min(10, 3 + year) + 1);
    return hasOddSizes
        ? Math.max(shop.leastStripes(), length - random.nextLong(shop.leastStripes()))
        : length;
  }

  private Rule someRule(int diskCount) {
    while (true) {
      Rule rule =
          switch (random.nextInt(4)) {
            case 0 -> new Rule(Level.values()[random.nextInt(Level.values().length)], 0, rotation);
            case 1 -> new Rule(Level.NRAID, random.nextInt(1, 4), rotation);
            default -> Rule.DEFAULT.with(rotation);
          };
      if (rule.fits(diskCount)) {
        return rule;
      }
    }
  }

  private void grow(boolean isOld) {
    long length = buy();
    int slot =
        lengths.size() < shop.mostDisks() && random.nextInt(3) > 0
            ? lengths.size()
            : random.nextInt(lengths.size());
    if (slot == lengths.size()) {
      lengths.add(0L);
    }
    if (length > lengths.get(slot)) {
      lengths.set(slot, length);
      Layout grown = layout.after(new Step(slot, length));
      layout = isOld ? grown : Reserve.afterGrowth(layout, grown);
    }
  }

  /** It ends in a layout with the gaps of a new array, or with those of a sort. */
  private void reshapeAtOnce() {
    Request request = someRequest();
    Layout plain = request.plain();
    layout =
        layout.chunkMap().isSorted()
            ? Reserve.in(plain)
            : Reserve.forSorting(plain, 1, plain.chunkCount());
    lengths = new ArrayList<>(plain.firstStripeCounts());
  }

  Request someRequest() {
    List<Long> all = new ArrayList<>(lengths);
    while (all.size() < shop.mostDisks() + 2 && random.nextInt(3) == 0) {
      all.add(buy());
    }
    List<Integer> slots = new ArrayList<>(IntStream.range(0, all.size()).boxed().toList());
    while (slots.size() > shop.mostDisks() || (slots.size() > 2 && random.nextInt(3) == 0)) {
      slots.remove(random.nextInt(slots.size()));
    }
    boolean keepsRule = layout.rule().fits(slots.size()) && random.nextInt(4) > 0;
    return new Request(keepsRule ? layout.rule() : someRule(slots.size()), all, slots);
  }

  List<Path> paths(Request request) {
    return IntStream.range(0, request.lengths().size())
        .mapToObj(slot -> Path.of(folder + slot))
        .toList();
  }

  RouteLimits limits(Request request, ChunkMap map, Goal goal) {
    return new RouteLimits(shop.inPlace(), LayoutCodec.mostRuns(map, goal, paths(request)));
  }

  Optional<Planner.Plan> plan(Request request) {
    return new Planner(
            layout,
            request.plain(),
            request.slots(),
            stopped,
            (map, goal) -> limits(request, map, goal))
        .plan(layout.chunkCount(), false);
  }

  /** A reshape was cancelled at this layout. */
  void cancelAt(Layout listing, Request request, Goal goal) {
    layout = listing;
    lengths = new ArrayList<>(request.lengths());
    stopped = goal;
  }
}
