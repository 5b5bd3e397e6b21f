package org.nraid.store.label;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.nraid.disk.api.Disk;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.FormatException;
import org.nraid.store.format.Regions;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.header.HeaderFrame;

/**
 * What a disk's four header copies say of it.
 *
 * @param ends the newest header at each end of the disk that has both its copies. They differ after
 *     a power cut, and in a copy of the image that was taken while it was written. An end with one
 *     copy says nothing, since the bad one may have been the newer. Nor does a far end that may
 *     lag.
 * @param endWiped whether one end has no copy left
 * @param newestPair the pair of copies that the newest header came from
 * @param writeFeatures those of all copies together
 */
public record Label(
    long diskId,
    Header newest,
    List<Header> ends,
    boolean endWiped,
    int newestPair,
    int badCopies,
    int writeFeatures) {
  private record Copy(int index, long diskId, Header header, int length) {}

  private static final ThreadLocal<HeaderFrame> FRAME = ThreadLocal.withInitial(HeaderFrame::new);

  private static final Comparator<Copy> BY_AGE = Comparator.comparingLong(c -> c.header().seq());

  /** Refuses a disk that this version may read, but would harm by writing. */
  public void requireWritable(Path path) throws FormatException {
    if (writeFeatures != 0) {
      throw new FormatException(
          FormatException.Kind.TOO_NEW,
          "%s is of a newer format (write features 0x%x); use a newer nraid, or --read-only"
              .formatted(path, writeFeatures));
    }
  }

  /**
   * Reads the label of any file.
   *
   * @throws FormatException if no copy can be used, any is of a newer format, or the disk has been
   *     given to another format
   */
  public static Label read(Disk disk) throws IOException {
    return read(disk, List.of());
  }

  /** The same for a disk that may have had one of these sizes before it was enlarged. */
  public static Label read(Disk disk, Collection<Long> formerSizes) throws IOException {
    Scan scan = new Scan(disk);
    if (disk.sizeBytes() >= 2L * Format.HEADER_BYTES) {
      scan.readEnd(0, Format.MIN_DISK_BYTES);
    }
    // The file may have been cut or lengthened, so the size that counts is the recorded one.
    long sizeBytes = disk.sizeBytes();
    for (Copy copy : scan.copies) {
      DiskEntry entry = copy.header().entry(copy.diskId());
      sizeBytes = entry == null ? sizeBytes : entry.sizeBytes();
    }
    if (sizeBytes >= Format.MIN_DISK_BYTES) {
      scan.readEnd(2, sizeBytes);
    }
    for (long former : formerSizes) {
      if (scan.copies.isEmpty() && former < disk.sizeBytes()) {
        sizeBytes = former;
        scan.readEnd(2, former);
      }
    }
    Label label = scan.label();
    scan.requireOurs(sizeBytes);
    return label;
  }

  private static final class Scan {
    private final Disk disk;
    private final HeaderFrame frame = FRAME.get();
    private final List<Copy> copies = new ArrayList<>();
    private IOException worst = new FormatException(FormatException.Kind.NO_ARRAY, "");
    private int writeFeatures;
    private boolean tidy = true;

    Scan(Disk disk) {
      this.disk = disk;
    }

    void readEnd(int firstCopy, long sizeBytes) throws FormatException {
      for (int index = firstCopy; index < firstCopy + 2; index++) {
        int countBefore = copies.size();
        try {
          long offset = Regions.headerOffset(sizeBytes, index);
          frame.read(disk, offset);
          Copy copy = new Copy(index, frame.diskId(), frame.decode(), frame.length());
          if (firstCopy == 0 || belongsAtEnd(copy, sizeBytes)) {
            writeFeatures |= frame.writeFeatures();
            copies.add(copy);
            tidy &= frame.isAlone(disk, offset);
          }
        } catch (FormatException e) {
          if (e.kind() == FormatException.Kind.TOO_NEW) {
            throw named(e);
          }
          worst = e.kind() == FormatException.Kind.DAMAGED ? e : worst;
        } catch (IOException e) {
          worst = e;
        }
        if (copies.size() == countBefore && firstCopy == 0) {
          readTwin(index);
        }
      }
    }

    /** A twin gives the header, yet its copy still counts as bad, by its length of 0. */
    private void readTwin(int index) {
      try {
        if (frame.readTwin(disk, Regions.headerOffset(Format.MIN_DISK_BYTES, index))) {
          copies.add(new Copy(index, frame.diskId(), frame.decode(), 0));
          writeFeatures |= frame.writeFeatures();
          tidy = false;
        }
      } catch (FormatException e) {
        worst = e;
      }
    }

    /** The end of a last partition is also the end of its disk, which must not pass for it. */
    private boolean belongsAtEnd(Copy copy, long sizeBytes) {
      DiskEntry entry = copy.header().entry(copy.diskId());
      return entry == null
          ? !of(copy.diskId()).isEmpty()
          : entry.sizeBytes() / Format.BLOCK_BYTES == sizeBytes / Format.BLOCK_BYTES;
    }

    void requireOurs(long sizeBytes) throws IOException {
      if (tidy && copies.size() == Regions.HEADER_COPIES && disk.sizeBytes() <= sizeBytes) {
        return;
      }
      int[] headerBytes = new int[Regions.HEADER_COPIES];
      copies.forEach(copy -> headerBytes[copy.index()] = copy.length());
      String format = ForeignFormats.on(disk, sizeBytes, headerBytes);
      if (format != null) {
        throw named(new FormatException(FormatException.Kind.FOREIGN, format));
      }
    }

    Label label() throws IOException {
      // A twin stands in for a far end that lags, not for a disk with every copy destroyed.
      if (copies.stream().allMatch(copy -> copy.length() == 0)) {
        throw worst instanceof FormatException refusal ? named(refusal) : worst;
      }
      // A copy that strayed here from another disk is outvoted.
      Comparator<Copy> byVotes = Comparator.comparingInt(copy -> of(copy.diskId()).size());
      long diskId = Collections.max(copies, byVotes.thenComparing(BY_AGE)).diskId();
      List<Copy> own = of(diskId);
      Copy newest = Collections.max(own, BY_AGE);
      List<Header> ends = new ArrayList<>();
      boolean endWiped = false;
      for (int end : new int[] {0, 1}) {
        List<Copy> there = own.stream().filter(copy -> copy.index() / 2 == end).toList();
        endWiped |= there.isEmpty();
        boolean mayLag =
            end == 1
                && Feature.LAZY_HEADERS.isIn(newest.header().features())
                && own.size() > there.size();
        if (there.size() == 2 && !mayLag) {
          ends.add(Collections.max(there, BY_AGE).header());
        }
      }

      int badCopies =
          Regions.HEADER_COPIES - (int) own.stream().filter(copy -> copy.length() > 0).count();
      return new Label(
          diskId, newest.header(), ends, endWiped, newest.index() % 2, badCopies, writeFeatures);
    }

    private List<Copy> of(long diskId) {
      return copies.stream().filter(copy -> copy.diskId() == diskId).toList();
    }

    private FormatException named(FormatException cause) {
      String problem =
          switch (cause.kind()) {
            case NO_ARRAY -> " is not a disk of any nraid array";
            case DAMAGED -> " has a damaged header, in every copy: " + cause.getMessage();
            case FOREIGN -> " now holds " + cause.getMessage() + ", and is left alone";
            case TOO_NEW -> " is of a newer format (" + cause.getMessage() + "); use a newer nraid";
          };
      return new FormatException(cause.kind(), disk.path() + problem);
    }
  }
}
