package org.nraid.array.log;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nraid.array.state.Device;
import org.nraid.array.state.DeviceSet;
import org.nraid.layout.Band;
import org.nraid.store.journal.LogArea;

/**
 * Hands out the room of an open log. Each disk's two pieces form a ring, which is filled in order
 * and freed round by round. A part goes to one disk more than a band has parities, those with most
 * room.
 */
final class LogSpace {
  private static final int MAX_PART_BLOCKS = 128;

  /** Where one record goes. */
  record Spot(Device device, int piece, int position, LogArea.Part part) {}

  private record Use(long round, long end) {}

  private static final class Ring {
    final Device device;
    final int pieceBlocks;
    final Deque<Use> uses = new ArrayDeque<>();

    /** Both only rise. */
    long head;

    long tail;

    Ring(Device device, int pieceBlocks) {
      this.device = device;
      this.pieceBlocks = pieceBlocks;
    }

    long room() {
      return 2L * pieceBlocks - (head - tail);
    }

    /** A record does not cross from one piece into the other. */
    long startFor(int blockCount) {
      long left = pieceBlocks - head % pieceBlocks;
      return blockCount <= left ? head : head + left;
    }

    boolean fits(int blockCount) {
      return startFor(blockCount) + blockCount - head <= room();
    }

    Spot take(LogArea.Part part) {
      long start = startFor(part.blockCount());
      head = start + part.blockCount();
      uses.add(new Use(part.round(), head));
      return new Spot(device, (int) (start / pieceBlocks % 2), (int) (start % pieceBlocks), part);
    }
  }

  /** The disks of the first band, or of each pair of level 10. */
  private final List<List<Ring>> stripes = new ArrayList<>();

  private final int copyCount;
  private final int partBlocks;

  LogSpace(DeviceSet deviceSet, ToIntFunction<Device> pieceBlocks) {
    List<Band> bands = deviceSet.map().bandsFrom(0);
    copyCount = bands.get(0).parityCount() + 1;
    for (Band band : bands) {
      stripes.add(
          band.slots().stream()
              .map(deviceSet::member)
              .map(device -> new Ring(device, pieceBlocks.applyAsInt(device)))
              .toList());
    }
    int smallest = rings().mapToInt(ring -> ring.pieceBlocks).min().orElseThrow();
    partBlocks = partBlocks(smallest);
  }

  /** The most items that a part has, if some disk has pieces of this size. */
  static int partBlocks(int pieceBlocks) {
    return Math.max(1, Math.min(MAX_PART_BLOCKS, pieceBlocks / 4));
  }

  /** Places parts one after another in a disk's empty ring. Null if they do not fit. */
  static @Nullable List<Spot> pack(Device device, int pieceBlocks, List<LogArea.Part> parts) {
    Ring ring = new Ring(device, pieceBlocks);
    List<Spot> spots = new ArrayList<>();
    for (LogArea.Part part : parts) {
      if (part.blockCount() > pieceBlocks || !ring.fits(part.blockCount())) {
        return null;
      }
      spots.add(ring.take(part));
    }
    return spots;
  }

  private Stream<Ring> rings() {
    return stripes.stream().flatMap(List::stream);
  }

  /** About how many blocks one more round could hold. */
  int roomBlocks() {
    long room = 0;
    for (List<Ring> stripe : stripes) {
      long[] rooms =
          stripe.stream()
              .mapToLong(ring -> Math.max(0, ring.room() - partBlocks - 2))
              .sorted()
              .toArray();
      // No disk takes two copies of a part, however much room it has.
      long most = Long.MAX_VALUE;
      long sum = 0;
      for (int index = 0; index < rooms.length; index++) {
        sum += rooms[index];
        int copies = copyCount - (rooms.length - 1 - index);
        most = copies > 0 ? Math.min(most, sum / copies) : most;
      }
      room += most;
    }
    return (int) (room * partBlocks / (partBlocks + 1));
  }

  /** Cuts a round into parts, and finds room for each copy. Null if there is too little. */
  @Nullable List<Spot> place(long round, List<LogArea.Item> items) {
    int count = Math.max(1, (items.size() + partBlocks - 1) / partBlocks);
    List<Spot> spots = new ArrayList<>();
    for (int index = 0; index < count; index++) {
      LogArea.Part part =
          new LogArea.Part(
              round,
              index,
              count,
              items.subList(index * partBlocks, Math.min(items.size(), (index + 1) * partBlocks)));
      List<Ring> rings = roomiest(part.blockCount());
      if (rings.isEmpty()) {
        return null;
      }
      rings.forEach(ring -> spots.add(ring.take(part)));
    }
    return spots;
  }

  private List<Ring> roomiest(int blockCount) {
    List<Ring> best = List.of();
    for (List<Ring> stripe : stripes) {
      List<Ring> rings =
          stripe.stream()
              .filter(ring -> ring.fits(blockCount))
              .sorted(Comparator.comparingLong(ring -> -ring.room()))
              .limit(copyCount)
              .toList();
      if (rings.size() == copyCount
          && (best.isEmpty() || rings.get(0).room() > best.get(0).room())) {
        best = rings;
      }
    }
    return best;
  }

  /** Takes back the room of the rounds before one. */
  void freeBefore(long round) {
    rings()
        .forEach(
            ring -> {
              while (!ring.uses.isEmpty() && ring.uses.getFirst().round() < round) {
                ring.tail = ring.uses.removeFirst().end();
              }
            });
  }
}
