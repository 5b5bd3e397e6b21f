package org.nraid.control;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.nraid.array.api.Status;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/** The status for people. */
public final class StatusText {
  private static final int MAX_RANGE_COUNT = 10;
  private static final int MAX_ZONE_COUNT = 64;

  private StatusText() {}

  static String of(StatusReport report) {
    Status status = report.status();
    List<String> parts = new ArrayList<>();
    parts.add(summary(report).toString());
    parts.add(disks(status).toString());
    parts.add(zones(status).toString());
    if (!status.unreadable().isEmpty()) {
      parts.add(unreadable(status).toString());
    }
    List<String> advice = new ArrayList<>(Advice.of(report));
    advice.addAll(ShapeAdvice.onTolerance(status));
    if (!advice.isEmpty()) {
      parts.add(String.join("\n", advice) + "\n");
    }
    return String.join("\n", parts);
  }

  private static Table summary(StatusReport report) {
    Status status = report.status();
    Table table = new Table();
    table.row("state:", Text.label(status.state()) + (status.readOnly() ? ", read-only" : ""));
    table.row("tolerance:", tolerance(status.tolerance()));
    if (status.exposedBytes() > 0) {
      table.row(
          "exposed:",
          Sizes.format(status.exposedBytes()) + " with less redundancy than it should have");
    }
    table.row("volume:", Sizes.format(status.sizeBytes()) + " (" + status.sizeBytes() + " bytes)");
    table.row("layout:", layout(status.rule(), status.chunkBytes()));
    table.row(
        "features:",
        status.features().isEmpty()
            ? "none; 'nraid upgrade' turns them on"
            : String.join(", ", status.features()));
    table.row("uuid:", status.uuid());
    table.row("in use:", report.pid() == null ? "no" : "by process " + report.pid());
    if (status.task() != null) {
      table.row("task:", progress(status.task()));
    }
    for (Status.TaskKind kind : status.queued()) {
      table.row("queued:", Text.label(kind));
    }
    if (status.limitBytesPerSecond() != 0) {
      table.row("limit:", Sizes.format(status.limitBytesPerSecond()) + "/s per disk");
    }
    if (status.lastTask() != null) {
      table.row("last task:", outcome(status.lastTask()));
    }
    Long scrubTime = status.lastScrubTime();
    if (scrubTime != null) {
      table.row("scrubbed:", Instant.ofEpochSecond(scrubTime));
    }
    return table;
  }

  static String tolerance(int diskCount) {
    return diskCount == 0
        ? "0 (one more lost disk can lose data)"
        : diskCount + " (any " + Text.count(diskCount, "disk") + " can be lost)";
  }

  static String layout(Rule rule, long chunkBytes) {
    String name = rule.level() == Level.NRAID ? "nraid" : "level " + rule.level().label();
    String tolerate = rule.tolerate() == 0 ? "" : " with --tolerate " + rule.tolerate();
    return name + tolerate + ", chunks of " + Sizes.format(chunkBytes);
  }

  private static String progress(Status.Task task) {
    long percent =
        task.totalBytes() == 0 ? 0 : (long) (100.0 * task.doneBytes() / task.totalBytes());
    String done = percent + "% of " + Sizes.format(task.totalBytes());
    return Text.label(task.kind()) + ", " + done + ", " + pace(task);
  }

  /** The speed of a task and the time that it has left. */
  public static String pace(Status.Task task) {
    if (task.paused()) {
      return "paused";
    }
    Long etaSeconds = task.etaSeconds();
    String left = etaSeconds == null ? "time left unknown" : duration(etaSeconds) + " left";
    return Sizes.format(task.bytesPerSecond()) + "/s, " + left;
  }

  private static String duration(long seconds) {
    if (seconds < 120) {
      return seconds + " s";
    }
    long minutes = seconds / 60;
    return minutes < 120 ? minutes + " min" : minutes / 60 + " h " + minutes % 60 + " min";
  }

  /** How a task ended, as one line. */
  public static String outcome(Status.LastTask task) {
    String line = Text.label(task.kind()) + " " + Text.label(task.result());
    if (!task.message().isEmpty()) {
      line += ": " + Text.oneLine(task.message());
    }
    if (task.damagedBlocks() == 0 && task.unreadableBlocks() == 0) {
      return line;
    }
    return line
        + (" (" + Text.count(task.damagedBlocks(), "damaged block"))
        + (", " + task.repairedBlocks() + " repaired")
        + (", " + task.unreadableBlocks() + " unreadable)");
  }

  private static Table disks(Status status) {
    Table table = new Table().row("slot", "state", "size", "read/write/checksum errors", "path");
    for (Status.Member disk : status.disks()) {
      table.row(
          disk.slot(),
          Text.label(disk.state()),
          Sizes.format(disk.sizeBytes())
              + (disk.unusedBytes() == 0
                  ? ""
                  : " (" + Sizes.format(disk.unusedBytes()) + " unused)"),
          disk.readErrors() + "/" + disk.writeErrors() + "/" + disk.checksumErrors(),
          disk.path() + (disk.replacement() == null ? "" : " -> " + disk.replacement()));
    }
    for (Status.Spare spare : status.spares()) {
      String state = spare.present() ? "ready" : "missing";
      table.row("spare", state, Sizes.format(spare.sizeBytes()), "", spare.path());
    }
    return table;
  }

  private static Table zones(Status status) {
    Table table = new Table().row("zone at", "size", "scheme", "tolerance", "disks");
    for (Status.Zone zone : status.zones().stream().limit(MAX_ZONE_COUNT).toList()) {
      table.row(
          Sizes.format(zone.offsetBytes()),
          Sizes.format(zone.sizeBytes()),
          zone.scheme().label(),
          zone.tolerance(),
          Text.slots(zone.disks()));
    }
    return status.zones().size() > MAX_ZONE_COUNT
        ? table.row("and more", "see the JSON status")
        : table;
  }

  private static Table unreadable(Status status) {
    Table table = new Table().row("unreadable from byte", "bytes");
    List<Status.Range> ranges = status.unreadable();
    for (Status.Range range : ranges.subList(0, Math.min(ranges.size(), MAX_RANGE_COUNT))) {
      table.row(range.offsetBytes(), range.sizeBytes());
    }
    if (ranges.size() > MAX_RANGE_COUNT || status.unreadableTruncated()) {
      table.row("and more", "see the JSON status");
    }
    return table;
  }
}
