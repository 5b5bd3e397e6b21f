package org.nraid.memory;

import com.kenai.jffi.MemoryIO;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;

/**
 * A bounds-checked view of native memory. It has no position, so threads may share it.
 *
 * <p>The memory lives as long as some view of it is reachable. Code that hands {@link #address} to
 * a native call must therefore end with {@link java.lang.ref.Reference#reachabilityFence}.
 */
public final class Bytes {
  private static final int CACHE_LINE_BYTES = 64;
  private static final int PAGE_BYTES = 4096;
  private static final Bytes ZEROS = allocate(64 << 10);

  private final ByteBuffer memory;
  private final long baseAddress;
  private final int start;
  private final int length;

  private Bytes(ByteBuffer memory, long baseAddress, int start, int length) {
    this.memory = memory;
    this.baseAddress = baseAddress;
    this.start = start;
    this.length = length;
  }

  /** New zeroed memory, aligned to a cache line, or to a page if it holds at least one. */
  public static Bytes allocate(int length) {
    int alignment = length >= PAGE_BYTES ? PAGE_BYTES : CACHE_LINE_BYTES;
    ByteBuffer memory = ByteBuffer.allocateDirect(length + alignment);
    long address = MemoryIO.getInstance().getDirectBufferAddress(memory);
    return new Bytes(memory, address, (int) (-address & (alignment - 1)), length);
  }

  /** New memory that holds a copy of an array. */
  public static Bytes of(byte[] content) {
    Bytes bytes = allocate(content.length);
    bytes.buffer().put(content);
    return bytes;
  }

  /** A view of memory that someone else owns, and keeps alive while the view is in use. */
  public static Bytes at(long address, int length) {
    return new Bytes(
        MemoryIO.getInstance().newDirectByteBuffer(address, length), address, 0, length);
  }

  public int length() {
    return length;
  }

  public long address() {
    return baseAddress + start;
  }

  public Bytes slice(int offset, int count) {
    Objects.checkFromIndexSize(offset, count, length);
    return new Bytes(memory, baseAddress, start + offset, count);
  }

  /** How many whole blocks of 4 KiB it has. */
  public int blockCount() {
    return length / PAGE_BYTES;
  }

  public Bytes blocks(int first, int count) {
    return slice(first * PAGE_BYTES, count * PAGE_BYTES);
  }

  public Bytes block(int index) {
    return blocks(index, 1);
  }

  /** A little-endian buffer over the same memory, with a position of its own. */
  public ByteBuffer buffer() {
    return memory.slice(start, length).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Fills this view from one of the same length. */
  public void copyFrom(Bytes source) {
    if (source.length != length) {
      throw new IllegalArgumentException(source.length + " bytes copied into " + length);
    }
    memory.put(start, source.memory, source.start, length);
  }

  public byte[] toArray() {
    byte[] content = new byte[length];
    memory.get(start, content);
    return content;
  }

  public void clear() {
    for (int done = 0; done < length; done += ZEROS.length) {
      memory.put(start + done, ZEROS.memory, ZEROS.start, Math.min(ZEROS.length, length - done));
    }
  }

  public boolean isZero() {
    for (int done = 0; done < length; done += ZEROS.length) {
      int count = Math.min(ZEROS.length, length - done);
      if (!slice(done, count).sameAs(ZEROS.slice(0, count))) {
        return false;
      }
    }
    return true;
  }

  public boolean sameAs(Bytes other) {
    return buffer().mismatch(other.buffer()) < 0;
  }

  public int crc32() {
    return sum(new CRC32());
  }

  public int crc32c() {
    return sum(new CRC32C());
  }

  private int sum(Checksum crc) {
    crc.update(memory.slice(start, length));
    return (int) crc.getValue();
  }
}
