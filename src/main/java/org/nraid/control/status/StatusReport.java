package org.nraid.control.status;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.control.text.Json;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.control.text.Text;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/**
 * A status as users get it: as text, JSON or metrics.
 *
 * @param pid the process that has the array open, if any
 */
public record StatusReport(Status status, @Nullable Long pid) {
  private static final int MAX_RANGE_COUNT = 10;
  private static final int MAX_ZONE_COUNT = 64;

  /** The report on an array that this process has open. */
  public static StatusReport own(Status status) {
    return new StatusReport(status, ProcessHandle.current().pid());
  }

  public static StatusReport fromJson(String text) throws IOException {
    try {
      JsonObject json = JsonParser.parseString(text).getAsJsonObject();
      if (!json.has("features")) {
        // A server of release 1.0.0 may still be running.
        json.add("features", new JsonArray());
      }
      return new StatusReport(
          Json.GSON.fromJson(json, Status.class), Json.GSON.fromJson(json.get("pid"), Long.class));
    } catch (JsonParseException | IllegalStateException e) {
      throw new IOException("the status is from another version of nraid; mount again", e);
    }
  }

  public String json() {
    JsonObject json = new JsonObject();
    for (var field : Json.GSON.toJsonTree(status).getAsJsonObject().entrySet()) {
      json.add(field.getKey(), field.getValue());
      if (field.getKey().equals("uuid")) {
        json.addProperty("pid", pid);
      }
    }
    return Json.of(json);
  }

  /** In the text format of Prometheus, with the requests if the array is mounted. */
  public String metrics(Optional<IoReport> requests) {
    return Metrics.of(status, pid != null, requests);
  }

  /** The status for people. */
  public String text() {
    List<String> parts = new ArrayList<>();
    parts.add(summary().toString());
    parts.add(disks().toString());
    parts.add(zones().toString());
    if (!status.unreadable().isEmpty()) {
      parts.add(unreadable().toString());
    }
    List<String> advice = new ArrayList<>(Advice.of(status, pid != null));
    advice.addAll(new ShapeAdvice(status).onTolerance());
    if (!advice.isEmpty()) {
      parts.add(String.join("\n", advice) + "\n");
    }
    return String.join("\n", parts);
  }

  private Table summary() {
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
    table.row("in use:", pid == null ? "no" : "by process " + pid);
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

  public static String tolerance(int diskCount) {
    return diskCount == 0
        ? "0 (one more lost disk can lose data)"
        : diskCount + " (any " + Text.count(diskCount, "disk") + " can be lost)";
  }

  public static String layout(Rule rule, long chunkBytes) {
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

  private Table disks() {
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

  private Table zones() {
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

  private Table unreadable() {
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
