package org.nraid.control.status;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Status;
import org.nraid.control.text.Json;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.Table;
import org.nraid.control.text.Text;

/** What {@code nraid scan} prints. */
public record Inventory(List<Item> arrays) {
  /**
   * One array.
   *
   * @param problem why its disks cannot be assembled, in which case little else is known
   */
  public record Item(
      UUID uuid,
      Status.State state,
      @Nullable Long sizeBytes,
      int tolerance,
      @Nullable Path mountpoint,
      List<Found> disks,
      @Nullable String problem) {
    public static Item of(Status status, @Nullable Path mountpoint) {
      List<Found> disks =
          status.disks().stream()
              .map(disk -> new Found(disk.slot(), disk.path(), disk.state()))
              .toList();
      return new Item(
          status.uuid(),
          status.state(),
          status.sizeBytes(),
          status.tolerance(),
          mountpoint,
          disks,
          null);
    }

    public static Item refused(UUID uuid, List<Path> paths, String problem) {
      List<Found> disks = paths.stream().map(path -> new Found(null, path, null)).toList();
      return new Item(uuid, Status.State.FAILED, null, 0, null, disks, problem);
    }

    private String text() {
      Table table = new Table().row("uuid:", uuid).row("state:", Text.label(state));
      if (sizeBytes != null) {
        table.row("volume:", Sizes.format(sizeBytes));
      }
      if (mountpoint != null) {
        table.row("mounted:", mountpoint);
      }
      if (problem != null) {
        table.row("problem:", problem);
      }
      for (Found disk : disks) {
        String label = disk.slot() == null ? "disk:" : "disk " + disk.slot() + ":";
        Status.DiskState known = disk.state();
        table.row(label, disk.path() + (known == null ? "" : " (" + Text.label(known) + ")"));
      }
      return table.toString();
    }
  }

  /** One disk. A missing one has the path where it was last seen. */
  public record Found(@Nullable Integer slot, Path path, Status.@Nullable DiskState state) {}

  public String json() {
    return Json.of(arrays);
  }

  public String text() {
    return arrays.isEmpty()
        ? "No array was found.\n"
        : arrays.stream().map(Item::text).collect(joining("\n"));
  }
}
