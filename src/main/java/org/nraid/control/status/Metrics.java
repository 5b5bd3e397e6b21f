package org.nraid.control.status;

import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.nraid.array.api.IoStats;
import org.nraid.array.api.Status;
import org.nraid.control.text.Text;
import org.nraid.disk.api.Traffic;

/** The status in the text format of Prometheus. Every sample has the array's uuid as a label. */
final class Metrics {
  private final StringBuilder text = new StringBuilder();
  private final Status status;

  private Metrics(Status status) {
    this.status = status;
  }

  static String of(Status status, boolean isInUse, Optional<IoReport> requests) {
    Metrics metrics = new Metrics(status);
    metrics.gauge("in_use", "Whether a process has the array open.", bit(isInUse));
    metrics.array();
    metrics.disks();
    metrics.tasks();
    requests.ifPresent(each -> metrics.requests(each.stats()));
    return metrics.text.toString();
  }

  private void array() {
    family("state", "1 for the state that the array is in.");
    oneOf("state", "", "state", status.state());
    gauge("size_bytes", "The size of the volume.", status.sizeBytes());
    gauge("tolerance_disks", "How many more disks can be lost.", status.tolerance());
    gauge("exposed_bytes", "Readable data that lacks redundancy.", status.exposedBytes());
    family("feature", "1 for each format feature in use.");
    status.features().forEach(name -> sample("feature", label("name", name), 1));
    long unreadableBytes = status.unreadable().stream().mapToLong(Status.Range::sizeBytes).sum();
    gauge("unreadable_bytes", "The size of the listed unreadable ranges.", unreadableBytes);
    gauge("host_full", "Whether a file system under an image is full.", bit(status.hostFull()));
    long spareCount = status.spares().stream().filter(Status.Spare::present).count();
    gauge("spares", "The spares that are ready.", spareCount);
  }

  private void disks() {
    family("disk_state", "1 for the state that a disk is in.");
    for (Status.Member disk : status.disks()) {
      oneOf("disk_state", labels(disk), "state", disk.state());
    }
    perDisk("disk_size_bytes", "The size of a disk.", Status.Member::sizeBytes);
    perDisk(
        "disk_unused_bytes", "Space that grow would take into use.", Status.Member::unusedBytes);
    perDisk(
        "disk_waiting_seconds", "The age of its oldest request.", Status.Member::waitingSeconds);
    perDisk("disk_read_errors_total", "Failed reads.", Status.Member::readErrors);
    perDisk("disk_write_errors_total", "Failed writes.", Status.Member::writeErrors);
    perDisk("disk_checksum_errors_total", "Wrong checksums.", Status.Member::checksumErrors);
  }

  private void tasks() {
    Status.Reshape reshape = status.reshape();
    gauge(
        "reshape_left_bytes",
        "The part of the volume that a reshape has yet to move.",
        reshape == null ? 0 : reshape.leftBytes());
    gauge(
        "last_scrub_timestamp_seconds",
        "When a scrub last came to its end, or 0.",
        Objects.requireNonNullElse(status.lastScrubTime(), 0L));
    gauge("queued_tasks", "The tasks that wait.", status.queued().size());
    Status.Task task = status.task();
    if (task != null) {
      String kind = label("kind", Text.label(task.kind()));
      gauge("task_done_bytes", "The part of the task that is done.", kind, task.doneBytes());
      gauge("task_size_bytes", "The whole of the task.", kind, task.totalBytes());
      gauge("task_paused", "Whether the task is paused.", kind, bit(task.paused()));
    }
    Status.LastTask last = status.lastTask();
    if (last != null) {
      String kind = label("kind", Text.label(last.kind()));
      family("last_task_result", "1 for the way that the last task ended.");
      oneOf("last_task_result", kind, "result", last.result());
      gauge("last_task_damaged_blocks", "Blocks that it found bad.", kind, last.damagedBlocks());
      gauge("last_task_repaired_blocks", "Blocks that it repaired.", kind, last.repairedBlocks());
    }
  }

  private void requests(IoStats stats) {
    Map<String, Traffic.Totals> disks = new LinkedHashMap<>();
    stats.disks().forEach(disk -> disks.put(labels(disk.slot(), disk.path()), disk.traffic()));
    requests("volume_", Map.of("", stats.volume()));
    requests("disk_", disks);
  }

  private void requests(String prefix, Map<String, Traffic.Totals> totalsByLabels) {
    perKind(prefix + "requests_total", "Requests answered.", totalsByLabels, Traffic.Sum::requests);
    perKind(prefix + "bytes_total", "Bytes moved.", totalsByLabels, Traffic.Sum::bytes);
    perKind(
        prefix + "request_seconds_total",
        "The time that requests took.",
        totalsByLabels,
        sum -> BigDecimal.valueOf(sum.nanos(), 9).toPlainString());
  }

  private void perKind(
      String name,
      String help,
      Map<String, Traffic.Totals> totalsByLabels,
      Function<Traffic.Sum, Object> value) {
    family(name, help);
    totalsByLabels.forEach(
        (labels, totals) -> {
          for (Traffic.Kind kind : Traffic.Kind.values()) {
            sample(name, labels + label("op", Text.label(kind)), value.apply(totals.of(kind)));
          }
        });
  }

  private void perDisk(String name, String help, ToLongFunction<Status.Member> value) {
    family(name, help);
    for (Status.Member disk : status.disks()) {
      sample(name, labels(disk), value.applyAsLong(disk));
    }
  }

  /** A sample for every constant, so that no series vanishes when the value changes. */
  private void oneOf(String name, String labels, String key, Enum<?> actual) {
    for (Enum<?> each : actual.getDeclaringClass().getEnumConstants()) {
      sample(name, labels + label(key, Text.label(each)), bit(each.equals(actual)));
    }
  }

  private void gauge(String name, String help, long value) {
    gauge(name, help, "", value);
  }

  private void gauge(String name, String help, String labels, long value) {
    family(name, help);
    sample(name, labels, value);
  }

  private void family(String name, String help) {
    text.append("# HELP nraid_" + name + " " + help + "\n");
    text.append("# TYPE nraid_" + name + (name.endsWith("_total") ? " counter\n" : " gauge\n"));
  }

  private void sample(String name, String labels, Object value) {
    text.append("nraid_" + name + "{uuid=\"" + status.uuid() + "\"" + labels + "} " + value + "\n");
  }

  private static String labels(Status.Member disk) {
    return labels(disk.slot(), disk.path());
  }

  private static String labels(int slot, Path path) {
    return label("slot", String.valueOf(slot)) + label("path", path.toString());
  }

  private static String label(String key, String value) {
    String escaped = value.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n");
    return "," + key + "=\"" + escaped + "\"";
  }

  private static int bit(boolean value) {
    return value ? 1 : 0;
  }
}
