package org.nraid.control.plan;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.ReshapePreview;
import org.nraid.array.api.Status;
import org.nraid.control.status.StatusReport;
import org.nraid.control.text.Json;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.rule.Rule;

/** An array as it is, and as a reshape would leave it. */
public record ReshapePlan(Status now, ReshapePreview after, Plan plan) {
  /** The fields of the JSON form. */
  private record Summary(
      long sizeBytes,
      int tolerance,
      List<Status.Zone> zones,
      List<List<Integer>> fatalPairs,
      @Nullable Long shrinkToBytes,
      long moveBytes) {}

  /** Takes the reply to a dry run. */
  public static ReshapePlan of(Status now, String reply) throws RefusedException {
    ReshapePreview after = Json.GSON.fromJson(reply, ReshapePreview.class);
    CreateOptions options = new CreateOptions(after.rule(), now.chunkBytes(), false);
    return new ReshapePlan(now, after, new Plan(options, after.diskBytes()));
  }

  public String json() {
    return Json.of(
        new Summary(
            after.sizeBytes(),
            after.tolerance(),
            after.zones(),
            plan.pairs(),
            after.shrinkToBytes(),
            after.moveBytes()));
  }

  public String text() {
    Table steps =
        new Table().row("to move:", "about " + Sizes.format(after.moveBytes()) + " of data");
    if (now.features().isEmpty()) {
      steps.row("needs:", "'nraid upgrade MOUNTPOINT'");
    }
    Long shrinkToBytes = after.shrinkToBytes();
    if (shrinkToBytes != null) {
      steps.row(
          "first:",
          "make the file system fit %s, and run 'nraid shrink MOUNTPOINT %d'"
              .formatted(Sizes.format(shrinkToBytes), shrinkToBytes));
    }
    return summary("now:", now.sizeBytes(), now.tolerance(), now.rule())
        + "\n"
        + ZoneChart.of(now)
        + "\n"
        + summary("afterwards:", after.sizeBytes(), after.tolerance(), after.rule())
        + "\n"
        + plan.chart(after.zones())
        + "\n"
        + steps;
  }

  private Table summary(String when, long sizeBytes, int tolerance, Rule rule) {
    return new Table()
        .row(when, Sizes.format(sizeBytes))
        .row("tolerance:", StatusReport.tolerance(tolerance))
        .row("layout:", StatusReport.layout(rule, now.chunkBytes()));
  }
}
