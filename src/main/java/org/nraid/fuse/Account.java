package org.nraid.fuse;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The user and group that a process acts as. */
record Account(long uid, long gid) {
  static Account current() throws IOException {
    List<String> status = Files.readAllLines(Path.of("/proc/self/status"), ISO_8859_1);
    return new Account(effective(status, "Uid:"), effective(status, "Gid:"));
  }

  private static long effective(List<String> status, String key) {
    String line = status.stream().filter(each -> each.startsWith(key)).findFirst().orElseThrow();
    return Long.parseLong(line.split("\t", -1)[2]);
  }

  boolean isRoot() {
    return uid == 0;
  }
}
