package org.nraid.disk.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A line of the kernel's table of mounts.
 *
 * @param device its number, as major:minor
 */
public record MountEntry(String device, Path point, String type, String source) {
  /** The file systems that wait for a server: the starts of their types, and statfs numbers. */
  private static final Map<String, Long> SERVED =
      Map.of(
          "fuse",
          0x65735546L,
          "nfs",
          0x6969L,
          "cifs",
          0xff534d42L,
          "smb",
          0xfe534d42L,
          "9p",
          0x01021997L,
          "ceph",
          0x00c36400L);

  /** In the order of mounting. */
  public static List<MountEntry> all() throws IOException {
    return read(Path.of("/proc/self/mountinfo"));
  }

  /** The mounts of another process's namespace, with the paths that it sees. */
  public static List<MountEntry> seenBy(long pid) throws IOException {
    return read(Path.of("/proc/" + pid + "/mountinfo"));
  }

  private static List<MountEntry> read(Path file) throws IOException {
    String table = new String(Files.readAllBytes(file), UTF_8);
    List<MountEntry> entries = new ArrayList<>();
    // Not lines(): the kernel leaves a carriage return in a name as it is.
    for (String line : table.split("\n", 0)) {
      if (!line.isEmpty()) {
        entries.add(parse(line));
      }
    }
    return entries;
  }

  public static MountEntry parse(String line) {
    List<String> fields = List.of(line.split(" ", -1));
    int dash = fields.indexOf("-");
    Path point = Path.of(unescape(fields.get(4)));
    return new MountEntry(
        fields.get(2), point, fields.get(dash + 1), unescape(fields.get(dash + 2)));
  }

  /** The mount that a path without links lies in. */
  public static Optional<MountEntry> holding(Path real) throws IOException {
    return all().stream()
        .filter(entry -> real.startsWith(entry.point))
        .reduce((one, later) -> later.point.startsWith(one.point) ? later : one);
  }

  /** Whether a look at one of its files waits for a server, which may never answer. */
  public boolean mayHang() {
    return SERVED.keySet().stream().anyMatch(type::startsWith);
  }

  /** The same for the type that statfs gives. */
  public static boolean mayHang(long magicNumber) {
    return SERVED.containsValue(magicNumber);
  }

  private static String unescape(String field) {
    return field
        .replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }
}
