package org.nraid.control.status;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.IoStats;
import org.nraid.control.Statuses;
import org.nraid.disk.api.Traffic;

class IoReportTest {
  private static IoReport after(int seconds, int reads) {
    Traffic traffic = new Traffic();
    for (int count = 0; count < reads; count++) {
      traffic.add(Traffic.Kind.READ, 1 << 20, 2_500_000);
    }
    IoStats.Member disk = new IoStats.Member(0, Path.of("/srv/d0.img"), 7, traffic.totals());
    return new IoReport(new IoStats(seconds * 1_000_000_000L, Traffic.Totals.NONE, List.of(disk)));
  }

  @Test
  void aTableShowsTheRatesOfItsInterval() throws IOException {
    String line =
        IoReport.fromJson(after(12, 130).json()).text(after(10, 100)).lines().toList().get(2);
    assertEquals("disk 0 15 0 0 15 MiB 0 B 2.50 - - 7 s /srv/d0.img", line.replaceAll(" +", " "));
  }

  @Test
  void theMetricsHaveTheSameFigures() {
    String metrics = Statuses.busy().report().metrics(Optional.of(after(12, 130)));
    String labels = "{uuid=\"" + Statuses.ID + "\",slot=\"0\",path=\"/srv/d0.img\",op=\"read\"} ";
    assertTrue(metrics.contains("nraid_disk_requests_total" + labels + "130\n"), metrics);
    assertTrue(
        metrics.contains("nraid_disk_request_seconds_total" + labels + "0.325000000\n"), metrics);
  }
}
