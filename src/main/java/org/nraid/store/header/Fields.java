package org.nraid.store.header;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.nraid.store.format.Format;

/** Reads a header's fields, and refuses those that are out of range. */
record Fields(ByteBuffer in) {
  /** A field, or a combination of fields, that nraid never writes. */
  static final class Violation extends RuntimeException {
    private static final long serialVersionUID = 1;

    Violation(String message) {
      super(message);
    }
  }

  private static final long MAX_NUMBER = 1L << 60;

  static <T> void put(List<T> items, ByteBuffer out, Consumer<T> item) {
    out.putShort((short) items.size());
    items.forEach(item);
  }

  static void putSlots(List<Integer> slots, ByteBuffer out) {
    put(slots, out, slot -> out.put(slot.byteValue()));
  }

  /** Seven bits a byte, the lowest first. All but the last have their top bit set. */
  static void putPacked(long value, ByteBuffer out) {
    long rest = value;
    for (; rest >= 0x80; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }

  long packed(long max) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << upTo(49, shift);
      if (next >= 0) {
        return upTo(max, value);
      }
    }
  }

  <T> List<T> list(int maxCount, Supplier<T> item) {
    List<T> items = new ArrayList<>();
    for (long left = upTo(maxCount, in.getShort()); left > 0; left--) {
      items.add(item.get());
    }
    return List.copyOf(items);
  }

  String text(int maxBytes) {
    byte[] bytes = new byte[(int) upTo(maxBytes, in.getShort())];
    in.get(bytes);
    return new String(bytes, UTF_8);
  }

  int small(int max) {
    return (int) upTo(max, in.get());
  }

  int slot() {
    return small(Format.MAX_DISK_COUNT - 1);
  }

  List<Integer> slots() {
    return list(Format.MAX_DISK_COUNT, this::slot);
  }

  long number() {
    return upTo(MAX_NUMBER, in.getLong());
  }

  long upTo(long max, long value) {
    if (value < 0 || value > max) {
      throw new Violation("the field before byte " + in.position() + " is out of range");
    }
    return value;
  }

  static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new Violation(otherwise);
    }
  }
}
