package org.nraid.control.status;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.Status;
import org.nraid.array.api.Status.State;
import org.nraid.array.api.Status.TaskKind;
import org.nraid.control.Statuses;

class ReportTest {
  private static final Path ODD_PATH = Path.of("/a \"ü\",\\<b>\n");

  @Test
  void theJsonHasTheNamesThatScriptsRelyOn() {
    String expected =
        """
        {"state": "rebuilding", "uuid": "00000000-0000-0001-0000-000000000002", "pid": 4242,
         "rule": {"level": "nraid", "tolerate": 0, "rotation": "crossed"},
         "features": ["intent_log"],
         "chunk_bytes": 65536, "size_bytes": 4194304, "shrunk_bytes": 0, "tolerance": 0,
         "exposed_bytes": 0,
         "disks": [
           {"slot": 0, "path": "/srv/d0.img", "state": "active", "size_bytes": 5242880,
            "read_errors": 1, "write_errors": 2, "checksum_errors": 3, "waiting_seconds": 0,
            "unused_bytes": 0, "replacement": null},
           {"slot": 1, "path": "/srv/d1.img", "state": "rebuilding", "size_bytes": 6291456,
            "read_errors": 0, "write_errors": 0, "checksum_errors": 0, "waiting_seconds": 0,
            "unused_bytes": 0, "replacement": null}],
         "spares": [{"path": "/srv/spare.img", "size_bytes": 8388608, "present": true}],
         "zones": [{"offset_bytes": 0, "size_bytes": 4194304, "scheme": "duplicate",
                    "disks": [0, 1], "tolerance": 0}],
         "reshape": {"rule": {"level": "nraid", "tolerate": 2, "rotation": "crossed"},
                     "removed_disks": [1],
                     "left_bytes": 1048576, "stopped": false, "waiting": false},
         "task": {"kind": "rebuild", "done_bytes": 1048576, "total_bytes": 4194304,
                  "bytes_per_second": 1024, "eta_seconds": 3072, "paused": false},
         "queued": ["check"],
         "last_task": {"number": 3, "kind": "scrub", "result": "ok", "damaged_blocks": 5,
                       "repaired_blocks": 4, "unreadable_blocks": 1, "written_bytes": 16384,
                       "message": ""},
         "last_scrub_time": 1800000000,
         "unreadable": [{"offset_bytes": 8192, "size_bytes": 4096}],
         "unreadable_truncated": false, "read_only": false, "loss_accepted": false,
         "strays": null, "host_full": false, "stopped": null, "limit_bytes_per_second": 0}
        """;
    assertEquals(
        JsonParser.parseString(expected), JsonParser.parseString(Statuses.busy().report().json()));
  }

  @Test
  void whatThereIsNoneOfIsNullAndNotLeftOut() {
    String text = new StatusReport(new Statuses().status(), null).json();
    JsonObject json = JsonParser.parseString(text).getAsJsonObject();
    for (String field : List.of("pid", "task", "last_task")) {
      assertTrue(json.get(field).isJsonNull(), field);
    }
  }

  @Test
  void theJsonReadsBackWithAnyPath() throws IOException {
    Statuses odd = Statuses.busy();
    odd.secondPath = ODD_PATH;
    assertEquals(odd.report(), StatusReport.fromJson(odd.report().json()));
  }

  @Test
  void straysAreNamedWithACommandThatAShellTakes() throws IOException {
    Statuses failed = new Statuses().lost(Status.State.FAILED);
    failed.strays =
        new Status.Strays(
            List.of(Path.of("/c/d2")), List.of(Path.of("/a/d0"), Path.of("/Bob's disk/d1")));
    String text = failed.report().text();
    assertTrue(text.contains("nraid mount /a/d0 '/Bob'\\''s disk/d1' MOUNTPOINT"), text);
    assertTrue(text.contains("/c/d2") && text.contains("gives up those writes"), text);
    assertEquals(failed.report(), StatusReport.fromJson(failed.report().json()));
  }

  @Test
  void theJsonOfAnotherVersionIsRefused() {
    String json = new Statuses().report().json().replace("healthy", "splendid");
    assertThrows(IOException.class, () -> StatusReport.fromJson(json));
    assertThrows(IOException.class, () -> StatusReport.fromJson(""));
  }

  @Test
  void theTextShowsTheDisksTheTaskAndWhatToDo() {
    assertEquals(
        """
        state:      rebuilding
        tolerance:  0 (one more lost disk can lose data)
        volume:     4 MiB (4194304 bytes)
        layout:     nraid, chunks of 64 KiB
        features:   intent_log
        uuid:       00000000-0000-0001-0000-000000000002
        in use:     by process 4242
        task:       rebuild, 25% of 4 MiB, 1 KiB/s, 51 min left
        queued:     check
        last task:  scrub ok (5 damaged blocks, 4 repaired, 1 unreadable)
        scrubbed:   2027-01-15T08:00:00Z

        slot   state       size   read/write/checksum errors  path
        0      active      5 MiB  1/2/3                       /srv/d0.img
        1      rebuilding  6 MiB  0/0/0                       /srv/d1.img
        spare  ready       8 MiB                              /srv/spare.img

        zone at  size   scheme     tolerance  disks
        0 B      4 MiB  duplicate  0          0-1

        unreadable from byte  bytes
        8192                  4096

        The unreadable ranges give EIO until they are overwritten. Restore them from a
        backup.
        """,
        Statuses.busy().report().text());
  }

  @Test
  void eachTroubleHasItsNextStep() {
    assertEquals(List.of(), Advice.of(new Statuses().status(), true));
    assertAdvises(new Statuses().lost(State.DEGRADED), "to restore disk 1");
    assertAdvises(new Statuses().lost(State.FAILED), "accept-loss");
    assertAdvises(new Statuses().running(TaskKind.SCRUB, true), "nraid resume");
    Statuses full = new Statuses();
    full.hostFull = true;
    assertAdvises(full, "Free some space");
    Statuses damaged = new Statuses();
    damaged.last = new Status.LastTask(1, TaskKind.CHECK, Status.Result.OK, 1, 0, 0, 0, "");
    assertAdvises(damaged, "nraid scrub");

    assertTrue(Advice.of(damaged.status(), false).get(0).startsWith("Mount the array"));
  }

  @Test
  void aPathCannotAddALineToTheTextOrTheMetrics() {
    Statuses odd = new Statuses();
    odd.secondPath = ODD_PATH;
    assertTrue(odd.report().text().contains("/a \"ü\",\\<b>\\x0a\n"));
    assertTrue(odd.report().metrics(Optional.empty()).contains("path=\"/a \\\"ü\\\",\\\\<b>\\n\""));
  }

  @Test
  void everyMetricFollowsItsTypeAndCarriesItsValue() {
    String metrics = Statuses.busy().report().metrics(Optional.empty());
    String family = "";
    for (String line : metrics.lines().filter(each -> !each.startsWith("# HELP ")).toList()) {
      if (line.matches("# TYPE (\\w+_total counter|\\w+(?<!_total) gauge)")) {
        family = line.split(" ", -1)[2];
      } else {
        assertTrue(line.matches(family + "\\{uuid=\"[^\"]+\"(,\\w+=\"[^\"]+\")*} \\d+"), line);
      }
    }
    List<String> samples = metrics.replace("uuid=\"" + Statuses.ID + "\"", "").lines().toList();
    for (String sample :
        List.of(
            "nraid_state{,state=\"rebuilding\"} 1",
            "nraid_state{,state=\"healthy\"} 0",
            "nraid_unreadable_bytes{} 4096",
            "nraid_disk_write_errors_total{,slot=\"0\",path=\"/srv/d0.img\"} 2",
            "nraid_task_done_bytes{,kind=\"rebuild\"} 1048576",
            "nraid_last_task_repaired_blocks{,kind=\"scrub\"} 4")) {
      assertTrue(samples.contains(sample), sample);
    }
    assertFalse(new Statuses().report().metrics(Optional.empty()).contains("nraid_task_"));
  }

  private static void assertAdvises(Statuses statuses, String step) {
    String text = statuses.report().text();
    assertTrue(text.contains(step), text);
  }
}
