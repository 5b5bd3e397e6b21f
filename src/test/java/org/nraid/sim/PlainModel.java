package org.nraid.sim;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.nraid.layout.rule.Level;

/**
 * What a trace should print, from a list of numbers and a count of failures: no parity, no layout.
 */
final class PlainModel {
  /** The blocks at one height of some disks that protect each other. */
  private static final class Row {
    final List<Integer> data;
    final List<Integer> parities;

    /** Disks whose parity says nothing about the data. */
    final BitSet stale = new BitSet();

    Row(List<Integer> disks, List<Integer> parityPositions) {
      parities = parityPositions.stream().map(disks::get).toList();
      data = disks.stream().filter(disk -> !parities.contains(disk)).toList();
    }
  }

  private static final class Block {
    final Row row;
    final int disk;
    int value;

    Block(Row row, int disk) {
      this.row = row;
      this.disk = disk;
    }
  }

  private final List<Block> blocks = new ArrayList<>();
  private final List<Row> rows = new ArrayList<>();
  private final BitSet failed = new BitSet();

  PlainModel(Level level, int strip, List<Long> sizes) {
    boolean alike = sizes.stream().distinct().count() == 1;
    List<Integer> previous = List.of();
    int turn = 0;
    for (int top = 0; top < Collections.max(sizes); top += strip) {
      int height = (int) (alike ? Math.min(strip, sizes.get(0) - top) : strip);
      int bottom = top + height;
      List<Integer> disks =
          IntStream.range(0, sizes.size()).filter(d -> sizes.get(d) >= bottom).boxed().toList();
      turn = disks.equals(previous) ? turn + 1 : 0;
      previous = disks;
      int width = level == Level.RAID10 ? 2 : disks.size();
      for (int from = 0;
          from < disks.size() && (width > 1 || level == Level.RAID0);
          from += width) {
        addStripe(disks.subList(from, from + width), parityPositions(level, width, turn), height);
      }
    }
  }

  int blockCount() {
    return blocks.size();
  }

  String read(int number) {
    if (number >= blocks.size() || !isReadable(blocks.get(number))) {
      return "ERROR";
    }
    return Integer.toString(blocks.get(number).value);
  }

  /** Says whether all of it can be read back. */
  boolean write(int first, int count, int value) {
    List<Block> run =
        blocks.subList(Math.min(first, blocks.size()), Math.min(first + count, blocks.size()));
    for (Row row : run.stream().map(block -> block.row).distinct().toList()) {
      List<Integer> changed = run.stream().filter(b -> b.row == row).map(b -> b.disk).toList();
      if (isDecodable(row) || row.data.stream().filter(failed::get).allMatch(changed::contains)) {
        row.stale.clear();
      } else if (changed.stream().anyMatch(failed::get) || !row.stale.isEmpty()) {
        row.parities.forEach(row.stale::set);
      }
    }
    run.forEach(block -> block.value = value);
    return run.size() == count && run.stream().allMatch(this::isReadable);
  }

  void fail(int disk) {
    failed.set(disk);
  }

  void recover(int disk) {
    if (!failed.get(disk)) {
      return;
    }
    List<Row> hopeless = rows.stream().filter(row -> !isDecodable(row)).toList();
    failed.clear(disk);
    rows.forEach(row -> row.stale.clear(disk));
    for (Row row : hopeless) {
      boolean mirror = row.data.size() == 1;
      if (row.data.contains(disk) || (mirror && row.parities.contains(disk))) {
        blocks.stream()
            .filter(block -> block.row == row && (mirror || block.disk == disk))
            .forEach(block -> block.value = 0);
        boolean whole = mirror || row.data.stream().noneMatch(failed::get);
        row.parities.forEach(parity -> row.stale.set(parity, !whole));
      } else if (row.parities.contains(disk)) {
        row.stale.set(disk);
      }
    }
  }

  private boolean isReadable(Block block) {
    return !failed.get(block.disk) || isDecodable(block.row);
  }

  private boolean isDecodable(Row row) {
    return row.data.stream().filter(failed::get).count()
        <= row.parities.stream().filter(disk -> !failed.get(disk) && !row.stale.get(disk)).count();
  }

  private void addStripe(List<Integer> disks, List<Integer> parityPositions, int height) {
    List<Row> stripe =
        IntStream.range(0, height).mapToObj(offset -> new Row(disks, parityPositions)).toList();
    rows.addAll(stripe);
    for (int disk : stripe.get(0).data) {
      stripe.forEach(row -> blocks.add(new Block(row, disk)));
    }
  }

  private static List<Integer> parityPositions(Level level, int count, int turn) {
    int p = turn % count;
    int q = count - 1 - p;
    List<Integer> dual = List.of(p == q ? p + 1 : p, q);
    return switch (level) {
      case RAID0 -> List.of();
      case RAID1, RAID10 -> IntStream.range(1, count).boxed().toList();
      case RAID4 -> List.of(count - 1);
      case RAID5 -> List.of(p);
      case RAID6 -> dual;
      case NRAID -> count >= 4 ? dual : List.of(count == 3 ? p : 1);
    };
  }
}
