package org.nraid.store.label;

import java.io.IOException;
import java.util.List;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.Regions;
import org.nraid.store.header.Header;
import org.nraid.store.header.HeaderFrame;

/**
 * Writes the four header copies of one disk. They form two pairs, each with one copy at each end.
 * The pairs take turns, so a power cut that tears one leaves the commit before it in the other.
 *
 * <p>The far end is a long seek away. With {@link Feature#LAZY_HEADERS}, a commit that nobody waits
 * for leaves it out, and the twin of the front copy stands in for it.
 */
public final class HeaderCopies {
  /** What has become of the headers since they were written. */
  public enum Condition {
    /** At least one copy is the one last written. */
    CURRENT,
    /** The image was overwritten with an older one, or with another disk. */
    REPLACED,
    /** Another format has been put on it. */
    FOREIGN,
    /** No copy is a header any more. */
    DESTROYED
  }

  private final Disk disk;
  private final long diskId;
  private final long sizeBytes;
  private final HeaderFrame frame = new HeaderFrame();
  private int newestPair;
  private long newestSeq;
  private long olderSeq;

  /** Whether the far end may be behind, as it may on a disk that was just opened. */
  private boolean farEndLags;

  private long changeStamp;
  private boolean olderFarEndLags;
  private boolean mayRestOnTwin;

  private HeaderCopies(
      Disk disk, long diskId, long sizeBytes, int newestPair, long newestSeq, int features) {
    farEndLags = Feature.LAZY_HEADERS.isIn(features);
    olderFarEndLags = farEndLags;
    mayRestOnTwin = farEndLags;
    this.disk = disk;
    this.diskId = diskId;
    this.sizeBytes = sizeBytes;
    this.newestPair = newestPair;
    this.newestSeq = newestSeq;
  }

  /** Those of a disk whose label was just read. */
  public static HeaderCopies of(Disk disk, long diskId, long sizeBytes, Label label) {
    Header newest = label.newest();
    return new HeaderCopies(
        disk, diskId, sizeBytes, label.newestPair(), newest.seq(), newest.features());
  }

  /** Writes every copy in full, so that no later header needs new room on the host. */
  public static HeaderCopies format(Disk disk, long diskId, HeaderFrame header) throws IOException {
    HeaderCopies copies = new HeaderCopies(disk, diskId, disk.sizeBytes(), 0, header.seq(), 0);
    Bytes blocks = copies.frame.address(header, diskId);
    Bytes whole = Bytes.allocate(Format.HEADER_BYTES);
    whole.slice(0, blocks.length()).copyFrom(blocks);
    writeAll(disk, disk.sizeBytes(), whole);
    return copies;
  }

  /** The copies of the same disk at a larger size, whose far end has none yet. */
  public HeaderCopies enlarged(long largerBytes) {
    HeaderCopies copies =
        new HeaderCopies(disk, diskId, largerBytes, newestPair, newestSeq, Feature.ALL);
    copies.olderSeq = olderSeq;
    return copies;
  }

  /** Takes back {@link #format}. */
  public static void erase(Disk disk, long sizeBytes) throws IOException {
    writeAll(disk, sizeBytes, Bytes.allocate(Format.HEADER_BYTES));
  }

  private static void writeAll(Disk disk, long sizeBytes, Bytes content) throws IOException {
    for (int copy = 0; copy < Regions.HEADER_COPIES; copy++) {
      disk.write(Regions.headerOffset(sizeBytes, copy), List.of(content));
    }
    disk.flush();
  }

  /** Makes a header durable in the older pair. */
  public void write(HeaderFrame header, boolean mayLag) throws IOException {
    if (mayRestOnTwin) {
      restoreFromTwin();
      mayRestOnTwin = false;
    }
    List<Bytes> blocks = List.of(frame.address(header, diskId));
    if (disk.sizeBytes() < sizeBytes && disk.isResizable()) {
      // In an image that stays cut short, the copies at the end are found only through the others.
      disk.resize(sizeBytes);
    }
    int pair = 1 - newestPair;
    disk.write(
        Regions.headerOffset(sizeBytes, pair),
        frame.hasTwin() ? List.of(frame.withTwin()) : blocks);
    farEndLags = mayLag && frame.hasTwin();
    if (!farEndLags) {
      disk.write(Regions.headerOffset(sizeBytes, pair + 2), blocks);
    }
    olderFarEndLags |= farEndLags;
    disk.flush();
    newestPair = pair;
    olderSeq = newestSeq;
    newestSeq = header.seq();
  }

  /** A twin alone is no header, so its torn copy is mended before the other pair is put at risk. */
  private void restoreFromTwin() throws IOException {
    long offset = Regions.headerOffset(sizeBytes, newestPair);
    if (!read(newestPair) && frame.readTwin(disk, offset) && isCurrent()) {
      disk.write(offset, List.of(frame.blocks()));
      disk.flush();
    }
  }

  /** Whether anyone may have written to the image since this was last asked. It reads nothing. */
  public boolean takeChanged() {
    long before = changeStamp;
    changeStamp = disk.changeStamp();
    return changeStamp != before;
  }

  public Condition condition() {
    if (read(newestPair) && isCurrent()) {
      return Condition.CURRENT;
    }
    Condition found = Condition.DESTROYED;
    boolean onlyOlderPair = true;
    int[] headerBytes = new int[Regions.HEADER_COPIES];
    for (int copy = 0; copy < Regions.HEADER_COPIES; copy++) {
      if (read(copy)) {
        headerBytes[copy] = frame.length();
        found = found == Condition.CURRENT || isCurrent() ? Condition.CURRENT : Condition.REPLACED;
        onlyOlderPair &=
            frame.diskId() == diskId
                && (mayLag(copy) || (copy % 2 != newestPair && frame.seq() >= olderSeq));
      }
    }
    // Bad sectors under the newest pair leave the older one, just as it was written.
    // A stray write may leave an older header there, and then the twin speaks for the far end.
    if (found == Condition.REPLACED && (onlyOlderPair || isTwinCurrent())) {
      found = Condition.CURRENT;
    }
    return found == Condition.CURRENT && isForeign(headerBytes) ? Condition.FOREIGN : found;
  }

  private boolean isTwinCurrent() {
    return farEndLags
        && frame.readTwin(disk, Regions.headerOffset(sizeBytes, newestPair))
        && isCurrent();
  }

  private boolean mayLag(int copy) {
    return copy >= 2 && (copy % 2 == newestPair ? farEndLags : olderFarEndLags);
  }

  private boolean isCurrent() {
    return frame.diskId() == diskId && frame.seq() >= newestSeq;
  }

  private boolean isForeign(int[] headerBytes) {
    try {
      return ForeignFormats.on(disk, sizeBytes, headerBytes) != null;
    } catch (IOException e) {
      // What cannot be looked at is not written to.
      return true;
    }
  }

  /** How many copies are damaged, or are not what was last written there. */
  public int countBad() {
    int bad = 0;
    for (int copy = 0; copy < Regions.HEADER_COPIES; copy++) {
      boolean good =
          read(copy)
              && frame.diskId() == diskId
              && (copy % 2 != newestPair || mayLag(copy) || frame.seq() >= newestSeq);
      bad += good ? 0 : 1;
    }
    return bad;
  }

  private boolean read(int copy) {
    try {
      frame.read(disk, Regions.headerOffset(sizeBytes, copy));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
