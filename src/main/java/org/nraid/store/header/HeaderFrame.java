package org.nraid.store.header;

import static org.nraid.store.format.Format.BLOCK_BYTES;
import static org.nraid.store.format.Format.HEADER_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.FormatException;

/**
 * One copy of a header in memory. The first 24 bytes keep their meaning in every format version.
 *
 * <pre>
 * 0 magic | 8 CRC32C of bytes 12 to length u32 | 12 length u32 | 16 version u32
 * 20 required features u32 | 24 optional features u32 | 28 write features u32
 * 32 disk id u64 | 40 body
 * </pre>
 */
public final class HeaderFrame {

  /** Where a copy at the front has its twin, if it is short enough. */
  static final int TWIN_OFFSET = HEADER_BYTES / 2;

  public static final int CRC_OFFSET = 8;
  public static final int LENGTH_OFFSET = 12;
  public static final int VERSION_OFFSET = 16;
  public static final int REQUIRED_OFFSET = 20;
  public static final int WRITE_FEATURES_OFFSET = 28;
  static final int DISK_ID_OFFSET = 32;
  public static final int BODY_OFFSET = 40;

  /** "NRAIDDSK". */
  private static final long MAGIC = 0x4b5344444941524eL;

  private final Bytes bytes = Bytes.allocate(HEADER_BYTES);

  public static HeaderFrame of(Header header) {
    HeaderFrame frame = new HeaderFrame();
    frame.encode(header);
    return frame;
  }

  /** Whether a reader would take the header that it holds. One that none takes loses the array. */
  public boolean isReadable() {
    try {
      decode();
      return true;
    } catch (FormatException e) {
      return false;
    }
  }

  /** Holds a header from now on. It belongs to no disk until it is addressed. */
  public void encode(Header header) {
    ByteBuffer out = bytes.buffer().putLong(MAGIC).putLong(0).putInt(Format.VERSION);
    HeaderCodec.encode(header, out.putInt(header.features()).putLong(0).putLong(0));
    int length = out.position();
    out.putInt(LENGTH_OFFSET, length);
    bytes.slice(length, padded(length) - length).clear();
  }

  /** Takes over another frame's header as that of one disk, and returns the blocks to write. */
  public Bytes address(HeaderFrame source, long diskId) {
    bytes.slice(0, padded(source.length())).copyFrom(source.blocks());
    bytes.buffer().putLong(DISK_ID_OFFSET, diskId).putInt(CRC_OFFSET, crc());
    return blocks();
  }

  /** Reads a copy, and checks all but its body. */
  public void read(Disk disk, long offset) throws IOException {
    disk.read(offset, bytes.slice(0, BLOCK_BYTES));
    ByteBuffer in = bytes.buffer();
    if (in.getLong(0) != MAGIC) {
      throw new FormatException(FormatException.Kind.NO_ARRAY, "");
    }
    int length = in.getInt(LENGTH_OFFSET);
    if (length < BODY_OFFSET || length > HEADER_BYTES) {
      throw new FormatException(FormatException.Kind.DAMAGED, "its length is impossible");
    }
    if (length > BLOCK_BYTES) {
      disk.read(offset + BLOCK_BYTES, bytes.slice(BLOCK_BYTES, padded(length) - BLOCK_BYTES));
    }
    if (in.getInt(CRC_OFFSET) != crc()) {
      throw new FormatException(FormatException.Kind.DAMAGED, "its checksum is wrong");
    }
    int version = in.getInt(VERSION_OFFSET);
    int required = in.getInt(REQUIRED_OFFSET) & ~Feature.ALL;
    if (version != Format.VERSION || required != 0) {
      throw new FormatException(
          FormatException.Kind.TOO_NEW,
          version != Format.VERSION
              ? "version " + Integer.toUnsignedString(version)
              : "required features 0x" + Integer.toHexString(required));
    }
  }

  /** The features that only a writer must know. This version knows none. */
  public int writeFeatures() {
    return bytes.buffer().getInt(WRITE_FEATURES_OFFSET);
  }

  private int features() {
    return bytes.buffer().getInt(REQUIRED_OFFSET);
  }

  /** Whether this header gets a twin at the front, so that the far end may lag. */
  public boolean hasTwin() {
    return Feature.LAZY_HEADERS.isIn(features()) && length() <= TWIN_OFFSET;
  }

  /** The blocks of a header that was read. */
  public Bytes blocks() {
    return bytes.slice(0, padded(length()));
  }

  /** The blocks of an addressed header and its twin, in one piece. */
  public Bytes withTwin() {
    int length = padded(length());
    bytes.slice(length, TWIN_OFFSET - length).clear();
    bytes.slice(TWIN_OFFSET, length).copyFrom(bytes.slice(0, length));
    return bytes.slice(0, TWIN_OFFSET + length);
  }

  /** Reads the twin of a copy at the front, and says whether there is one. */
  public boolean readTwin(Disk disk, long offset) {
    try {
      read(disk, offset + TWIN_OFFSET);
      return hasTwin();
    } catch (IOException e) {
      return false;
    }
  }

  public int length() {
    return bytes.buffer().getInt(LENGTH_OFFSET);
  }

  /** Whether nothing follows the copy that was read, in the blocks that are kept for it. */
  public boolean isAlone(Disk disk, long offset) {
    int from = padded(length());
    try {
      if (from < HEADER_BYTES) {
        disk.read(offset + from, bytes.slice(from, HEADER_BYTES - from));
      }
      Bytes twin = bytes.slice(TWIN_OFFSET, Math.min(from, TWIN_OFFSET));
      if (hasTwin() && twin.sameAs(bytes.slice(0, from))) {
        twin.clear();
      }
      return bytes.slice(length(), HEADER_BYTES - length()).isZero();
    } catch (IOException e) {
      return false;
    }
  }

  public long diskId() {
    return bytes.buffer().getLong(DISK_ID_OFFSET);
  }

  /** The commit of the copy that was read, without decoding the rest. */
  public long seq() {
    return bytes.buffer().getLong(BODY_OFFSET + 2 * Long.BYTES);
  }

  public Header decode() throws FormatException {
    return HeaderCodec.decode(bytes.buffer().limit(length()).position(BODY_OFFSET), features());
  }

  private int crc() {
    return bytes.slice(LENGTH_OFFSET, length() - LENGTH_OFFSET).crc32c();
  }

  private static int padded(int length) {
    return (length + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
  }
}
