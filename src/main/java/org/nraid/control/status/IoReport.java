package org.nraid.control.status;

import com.google.gson.JsonParseException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.IoStats;
import org.nraid.control.text.Json;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.disk.api.Traffic;

/** The requests of the volume and its disks, as users get them. */
public record IoReport(IoStats stats) {
  private static final double SECOND_NANOS = 1e9;
  private static final double MILLI_NANOS = 1e6;

  public static IoReport fromJson(String json) throws IOException {
    try {
      return new IoReport(Json.GSON.fromJson(json, IoStats.class));
    } catch (JsonParseException e) {
      throw new IOException("the figures are from another version of nraid; mount again", e);
    }
  }

  public String json() {
    return Json.of(stats);
  }

  /** Rates and mean latencies since an earlier report, or else since the array was opened. */
  public String text(@Nullable IoReport earlier) {
    IoStats before =
        earlier == null ? new IoStats(0, Traffic.Totals.NONE, List.of()) : earlier.stats();
    double seconds = Math.max(1, stats.nanos() - before.nanos()) / SECOND_NANOS;
    Table table =
        new Table()
            .row(
                "",
                "reads/s",
                "writes/s",
                "flushes/s",
                "read/s",
                "written/s",
                "read ms",
                "write ms",
                "flush ms",
                "waiting",
                "path");
    table.row(cells("volume", stats.volume(), before.volume(), seconds, "-", "-"));
    for (IoStats.Member disk : stats.disks()) {
      Traffic.Totals old =
          before.disks().stream()
              .filter(other -> other.slot() == disk.slot())
              .map(IoStats.Member::traffic)
              .findFirst()
              .orElse(Traffic.Totals.NONE);
      String waiting = disk.waitingSeconds() == 0 ? "-" : disk.waitingSeconds() + " s";
      table.row(cells("disk " + disk.slot(), disk.traffic(), old, seconds, waiting, disk.path()));
    }
    return table.toString();
  }

  private static Object[] cells(
      String name,
      Traffic.Totals now,
      Traffic.Totals old,
      double seconds,
      String waiting,
      Object path) {
    List<Traffic.Sum> sums =
        Stream.of(Traffic.Kind.values()).map(kind -> now.of(kind).since(old.of(kind))).toList();
    List<Object> cells = new ArrayList<>(List.of(name));
    sums.forEach(sum -> cells.add(Math.round(sum.requests() / seconds)));
    sums.subList(0, 2).forEach(sum -> cells.add(Sizes.format((long) (sum.bytes() / seconds))));
    sums.forEach(
        sum ->
            cells.add(
                sum.requests() == 0
                    ? "-"
                    : String.format(
                        Locale.ROOT, "%.2f", sum.nanos() / MILLI_NANOS / sum.requests())));
    cells.addAll(List.of(waiting, path));
    return cells.toArray();
  }
}
