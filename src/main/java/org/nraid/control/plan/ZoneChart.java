package org.nraid.control.plan;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.nraid.array.api.Status;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.control.text.Text;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/**
 * Disks drawn as bars that are cut into zones, and a legend.
 *
 * @param unusedBytes for each disk, the room that no zone can use
 */
record ZoneChart(Rule rule, List<Long> diskBytes, List<Status.Zone> zones, List<Long> unusedBytes) {
  private static final int BAR_WIDTH = 56;
  private static final String MARKS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789@#";

  /** Less than this part of a disk goes to its own format and its reserve. */
  private static final int OVERHEAD_ONE_IN = 25;

  /** Of an array that exists. Zones that differ only in their offsets are drawn as one. */
  static ZoneChart of(Status status) {
    Map<List<Object>, Status.Zone> alike = new LinkedHashMap<>();
    for (Status.Zone zone : status.zones()) {
      alike.merge(
          List.of(zone.scheme(), zone.disks()),
          zone,
          (one, other) ->
              new Status.Zone(
                  one.offsetBytes(),
                  one.sizeBytes() + other.sizeBytes(),
                  one.scheme(),
                  one.disks(),
                  Math.min(one.tolerance(), other.tolerance())));
    }
    List<Status.Zone> zones = List.copyOf(alike.values());
    List<Long> unusedBytes = new ArrayList<>();
    for (Status.Member disk : status.disks()) {
      long left =
          disk.sizeBytes()
              - zones.stream().mapToLong(zone -> share(status.rule(), zone, disk.slot())).sum();
      unusedBytes.add(left > Math.max(1 << 20, disk.sizeBytes() / OVERHEAD_ONE_IN) ? left : 0);
    }
    return new ZoneChart(
        status.rule(),
        status.disks().stream().map(Status.Member::sizeBytes).toList(),
        zones,
        unusedBytes);
  }

  /** What a zone takes of a disk. */
  private static long share(Rule rule, Status.Zone zone, int slot) {
    int diskCount = zone.disks().size();
    int dataCount =
        switch (zone.scheme()) {
          case DUPLICATE -> rule.level() == Level.RAID10 ? diskCount / 2 : 1;
          case SINGLE_PARITY -> diskCount - 1;
          case DUAL_PARITY -> diskCount - 2;
          case TRIPLE_PARITY -> diskCount - 3;
          default -> diskCount;
        };
    return zone.disks().contains(slot) ? zone.sizeBytes() / dataCount : 0;
  }

  @Override
  public String toString() {
    return bars() + "\n" + legend();
  }

  private Table bars() {
    long longest =
        IntStream.range(0, diskBytes.size())
            .mapToLong(
                slot ->
                    unusedBytes.get(slot)
                        + zones.stream().mapToLong(zone -> share(rule, zone, slot)).sum())
            .max()
            .orElseThrow();
    Table table = new Table();
    for (int slot = 0; slot < diskBytes.size(); slot++) {
      StringBuilder bar = new StringBuilder();
      for (int zone = 0; zone < zones.size(); zone++) {
        bar.append(mark(zone).repeat(width(share(rule, zones.get(zone), slot), longest)));
      }
      bar.append(".".repeat(width(unusedBytes.get(slot), longest)));
      table.row("disk " + slot, Sizes.format(diskBytes.get(slot)), bar);
    }
    return table;
  }

  /** The thinnest zone still shows: it may be the one that sets the tolerance. */
  private static int width(long bytes, long longestBytes) {
    return bytes == 0
        ? 0
        : (int) Math.max(1, Math.round((double) BAR_WIDTH * bytes / longestBytes));
  }

  private static String mark(int zone) {
    return String.valueOf(MARKS.charAt(zone % MARKS.length()));
  }

  private Table legend() {
    Table table = new Table().row("zone", "scheme", "size", "tolerance", "disks");
    for (int index = 0; index < zones.size(); index++) {
      Status.Zone zone = zones.get(index);
      table.row(
          mark(index),
          zone.scheme().label(),
          Sizes.format(zone.sizeBytes()),
          zone.tolerance(),
          Text.slots(zone.disks()));
    }
    List<Integer> slots =
        IntStream.range(0, diskBytes.size())
            .filter(slot -> unusedBytes.get(slot) > 0)
            .boxed()
            .toList();
    long totalBytes = unusedBytes.stream().mapToLong(Long::longValue).sum();
    return slots.isEmpty()
        ? table
        : table.row(".", "unused", Sizes.format(totalBytes), "-", Text.slots(slots));
  }
}
