package org.nraid.fuse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.linux.KernelFiles;
import org.nraid.disk.linux.MountEntry;

/**
 * A loop device or partition that shows one range of the volume, as sysfs describes it.
 *
 * @param startBytes where that range starts in the volume
 */
record UpperDevice(Path node, long startBytes) {
  private static final long SECTOR_BYTES = 512;

  static List<UpperDevice> allOf(Dependents dependents) throws IOException {
    Map<Path, Long> starts = new LinkedHashMap<>();
    List<UpperDevice> devices = new ArrayList<>();
    for (Path node : dependents.devices()) {
      Long start = startOf(folderOf(node), dependents, starts);
      if (start != null) {
        starts.put(node, start);
        devices.add(new UpperDevice(node, start));
      }
    }
    return devices;
  }

  /** Null for a mapped device, and for a loop device on a file of some file system. */
  private static @Nullable Long startOf(Path folder, Dependents dependents, Map<Path, Long> starts)
      throws IOException {
    if (Files.exists(folder.resolve("partition"))) {
      Path whole = Locations.real(folder.resolve("..")).getFileName();
      Long below = starts.get(Path.of("/dev/" + whole));
      return below == null ? null : below + number(folder, "start") * SECTOR_BYTES;
    }
    String name = KernelFiles.read(folder.resolve("loop/backing_file"));
    if (name.isEmpty()) {
      return null;
    }
    Path backing = Path.of(name.substring(0, name.length() - 1));
    Long below = dependents.isVolume(backing) ? Long.valueOf(0) : starts.get(backing);
    return below == null ? null : below + number(folder, "loop/offset");
  }

  long sizeBytes() {
    return number(folderOf(node), "size") * SECTOR_BYTES;
  }

  /** The source counts too, because btrfs shows a number of its own making. */
  boolean carries(MountEntry mount) {
    return mount.device().equals(KernelFiles.read(folderOf(node).resolve("dev")).strip())
        || mount.source().equals(node.toString());
  }

  private static Path folderOf(Path node) {
    return Path.of("/sys/class/block/" + node.getFileName());
  }

  private static long number(Path folder, String name) {
    String text = KernelFiles.read(folder.resolve(name)).strip();
    return text.isEmpty() ? 0 : Long.parseLong(text);
  }
}
