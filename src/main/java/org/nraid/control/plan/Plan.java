package org.nraid.control.plan;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Status;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.Json;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.Band;
import org.nraid.layout.Layout;
import org.nraid.layout.Reserve;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/** What an array of these disks would be: where the room goes, and which losses hurt. */
public final class Plan {

  /** The fields of the JSON form. */
  private record Summary(
      long sizeBytes, int tolerance, List<Status.Zone> zones, List<List<Integer>> fatalPairs) {}

  private final CreateOptions blueprint;
  private final List<Long> sizesBytes;
  private final Layout layout;

  public Plan(CreateOptions blueprint, List<Long> sizesBytes) throws RefusedException {
    this.blueprint = blueprint;
    this.sizesBytes = sizesBytes;
    layout = blueprint.layout(sizesBytes);
  }

  public String json() {
    return Json.of(new Summary(bytes(layout.chunkCount()), layout.tolerance(), zones(), pairs()));
  }

  public String text() {
    long totalBytes = sizesBytes.stream().mapToLong(Long::longValue).sum();
    String volume = Sizes.format(bytes(layout.chunkCount()));
    Table summary =
        new Table()
            .row("volume:", volume + ", from " + Sizes.format(totalBytes) + " of disks")
            .row("tolerance:", StatusReport.tolerance(layout.tolerance()))
            .row("layout:", StatusReport.layout(blueprint.rule(), blueprint.chunkBytes()));
    return summary + "\n" + chart(zones()) + "\n" + losses() + waste();
  }

  private long bytes(long chunkCount) {
    return chunkCount * blueprint.chunkBytes();
  }

  private List<Status.Zone> zones() {
    return layout.zones().stream()
        .map(zone -> Status.Zone.of(zone, blueprint.chunkBytes()))
        .toList();
  }

  ZoneChart chart(List<Status.Zone> zones) {
    return new ZoneChart(
        blueprint.rule(),
        sizesBytes,
        zones,
        IntStream.range(0, layout.diskCount())
            .mapToObj(slot -> bytes(layout.stripeCount(slot) - layout.usedStripeCount(slot)))
            .toList());
  }

  /** The pairs of disks whose loss would lose data. */
  List<List<Integer>> pairs() {
    List<List<Integer>> pairs = new ArrayList<>();
    List<Band> bands = layout.usedBands();
    for (int one = 0; one < layout.diskCount(); one++) {
      for (int other = one + 1; other < layout.diskCount(); other++) {
        List<Integer> pair = List.of(one, other);
        if (bands.stream().anyMatch(band -> isFatal(pair, band))) {
          pairs.add(pair);
        }
      }
    }
    return pairs;
  }

  private static boolean isFatal(List<Integer> lost, Band band) {
    return lost.stream().filter(band.slots()::contains).count() > band.parityCount();
  }

  private String losses() {
    if (layout.tolerance() >= 2) {
      return "No pair of lost disks loses data.\n";
    }
    if (layout.tolerance() == 0) {
      return "Losing any one disk loses data.\n" + remedy(1, "one disk");
    }
    List<String> pairs = pairs().stream().map(pair -> pair.get(0) + "+" + pair.get(1)).toList();
    int diskCount = layout.diskCount();
    boolean isAny = diskCount > 3 && pairs.size() == diskCount * (diskCount - 1) / 2;
    String which =
        isAny ? "any two of disks 0-" + (diskCount - 1) : "disks " + String.join(" or ", pairs);
    return "Losing " + which + " loses data.\n" + remedy(2, "two disks");
  }

  private String remedy(int tolerate, String lost) {
    String option = "--tolerate " + tolerate;
    String how = blueprint.rule().level() == Level.NRAID ? option : option + " in place of --level";
    return capacityBytes(new Rule(Level.NRAID, tolerate))
        .map(bytes -> how + " survives any " + lost + ", and gives " + Sizes.format(bytes) + ".\n")
        .orElse(option + " avoids that, but needs another disk.\n");
  }

  /** What a classic level gives away, against an nraid layout that is as safe where one exists. */
  private String waste() {
    if (blueprint.rule().level() == Level.NRAID) {
      return "";
    }
    int tolerate = Math.max(1, Math.min(layout.tolerance(), 3));
    return compare("The nraid layout", Rule.DEFAULT)
        + compare("With --tolerate " + tolerate + " it", new Rule(Level.NRAID, tolerate));
  }

  private String compare(String subject, Rule rule) {
    Layout other = under(rule);
    long otherBytes = bytes(other.chunkCount());
    long extraBytes = otherBytes - bytes(layout.chunkCount());
    String level = "level " + blueprint.rule().level().label();
    String verdict =
        extraBytes > 0
            ? ", so " + level + " wastes " + Sizes.format(extraBytes)
            : ", no more than " + level;
    String gives = Sizes.format(otherBytes) + " at tolerance " + other.tolerance();
    return subject + " gives " + gives + verdict + ".\n";
  }

  private Layout under(Rule rule) {
    return Reserve.in(Layout.of(rule, layout.firstStripeCounts()));
  }

  Optional<Long> capacityBytes(Rule rule) {
    return rule.tolerate() >= layout.diskCount()
        ? Optional.empty()
        : Optional.of(bytes(under(rule).chunkCount()));
  }
}
