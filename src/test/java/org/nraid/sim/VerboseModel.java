package org.nraid.sim;

import java.util.HashMap;
import java.util.Map;

/**
 * Writes a trace for level 0 or 10, and beside it the verbose transcript that the manual promises.
 * It shares no code with the simulator. At most one disk may be failed at a time.
 */
final class VerboseModel {
  private static final class Disk {
    final Map<Integer, Integer> values = new HashMap<>();
    boolean failed;
    int reads;
    int writes;

    String counts() {
      return "\t READS: " + reads + "\n\tWRITES: " + writes + "\n";
    }
  }

  final StringBuilder trace = new StringBuilder();
  final StringBuilder transcript = new StringBuilder();

  private final int copies;
  private final int strip;
  private final int size;
  private final Disk[] disks;

  VerboseModel(int copies, int strip, int diskCount, int size) {
    this.copies = copies;
    this.strip = strip;
    this.size = size;
    disks = new Disk[diskCount];
    for (int slot = 0; slot < diskCount; slot++) {
      disks[slot] = new Disk();
    }
  }

  /** The line ends in a space, which the transcript has to keep. */
  void write(int first, int count, int value) {
    echo("WRITE " + first + " " + count + " " + value + " ");
    boolean lost = false;
    for (int block = first; block < first + count; block++) {
      boolean stored = false;
      for (int copy = 0; copy < copies; copy++) {
        stored |= put(slot(block) + copy, row(block), value);
      }
      lost |= !stored;
    }
    transcript.append(lost ? "ERROR " : "");
  }

  void read(int first, int count) {
    echo("READ " + first + " " + count);
    for (int block = first; block < first + count; block++) {
      Integer value = null;
      for (int copy = 0; copy < copies && value == null; copy++) {
        value = get(slot(block) + copy, row(block));
      }
      transcript.append(value == null ? "ERROR" : value).append(' ');
    }
  }

  void fail(int slot) {
    echo("FAIL " + slot);
    transcript.append("DISK ARRAY: FAIL DISK " + slot + "\n" + disks[slot].counts());
    disks[slot].failed = true;
  }

  void recover(int slot) {
    echo("RECOVER " + slot);
    transcript.append("DISK ARRAY: RECOVER DISK " + slot + "\n");
    disks[slot] = new Disk();
    for (int row = 0; copies == 2 && row < size; row++) {
      put(slot, row, get(slot ^ 1, row));
    }
  }

  void end() {
    echo("END");
    for (int slot = 0; slot < disks.length; slot++) {
      if (!disks[slot].failed) {
        transcript.append("STATS FOR DISK " + slot + "\n" + disks[slot].counts());
      }
    }
  }

  private int slot(int block) {
    return block / strip % (disks.length / copies) * copies;
  }

  private int row(int block) {
    return block / strip / (disks.length / copies) * strip + block % strip;
  }

  /** Returns null if the disk has failed. */
  private Integer get(int slot, int row) {
    transcript.append("DISK ARRAY: READ DISK " + slot + " BLOCK " + row + "\n");
    if (disks[slot].failed) {
      return null;
    }
    disks[slot].reads++;
    return disks[slot].values.getOrDefault(row, 0);
  }

  private boolean put(int slot, int row, int value) {
    transcript.append("DISK ARRAY: WRITE DISK " + slot + " BLOCK " + row + "\n");
    if (disks[slot].failed) {
      return false;
    }
    disks[slot].writes++;
    disks[slot].values.put(row, value);
    return true;
  }

  private void echo(String line) {
    trace.append(line).append('\n');
    transcript.append(line).append('\n');
  }
}
