package org.nraid.parity;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.nraid.memory.Bytes;

/**
 * A piece of a buffer, copied to the heap as longs of eight field elements each.
 *
 * <p>The copy pays for itself: the JIT turns loops over arrays into vector instructions, but not
 * loops over native memory. It gives up on long loop bodies, so each loop here does one small step.
 */
final class Tile {
  /** Small enough that the tiles of one step stay in the first-level cache. */
  static final int BYTES = 8 << 10;

  private static final long HIGH_BITS = 0x8080808080808080L;
  private static final long REDUCTION = 0x0101010101010101L * (Field.POLYNOMIAL - Field.SIZE);

  private final long[] words = new long[BYTES / Long.BYTES];
  private int wordCount;

  /** Takes the part of a buffer that starts at an offset, as far as a tile reaches. */
  void load(Bytes source, int offset) {
    ByteBuffer part = part(source, offset);
    wordCount = part.limit() / Long.BYTES;
    part.asLongBuffer().get(words, 0, wordCount);
    if (wordCount * Long.BYTES < part.limit()) {
      long tail = 0;
      for (int at = part.limit() - 1; at >= wordCount * Long.BYTES; at--) {
        tail = (tail << Byte.SIZE) | Byte.toUnsignedLong(part.get(at));
      }
      words[wordCount++] = tail;
    }
  }

  void store(Bytes target, int offset) {
    ByteBuffer part = part(target, offset);
    int wholeWords = part.limit() / Long.BYTES;
    part.asLongBuffer().put(words, 0, wholeWords);
    for (int at = wholeWords * Long.BYTES; at < part.limit(); at++) {
      part.put(at, (byte) (words[wholeWords] >>> (at % Long.BYTES * Byte.SIZE)));
    }
  }

  private static ByteBuffer part(Bytes buffer, int offset) {
    return buffer.slice(offset, Math.min(BYTES, buffer.length() - offset)).buffer();
  }

  /** Becomes zeros, as many as another tile has elements. */
  void clearLike(Tile other) {
    wordCount = other.wordCount;
    Arrays.fill(words, 0, wordCount, 0);
  }

  void copy(Tile other) {
    wordCount = other.wordCount;
    System.arraycopy(other.words, 0, words, 0, wordCount);
  }

  /** this = this + other. */
  void add(Tile other) {
    long[] sum = words;
    long[] term = other.words;
    for (int i = 0; i < wordCount; i++) {
      sum[i] ^= term[i];
    }
  }

  /** this = 2 * this. */
  void timesTwo() {
    long[] sum = words;
    for (int i = 0; i < wordCount; i++) {
      sum[i] = twice(sum[i]);
    }
  }

  /** this = 2 * this + other. */
  void timesTwoPlus(Tile other) {
    long[] sum = words;
    long[] term = other.words;
    for (int i = 0; i < wordCount; i++) {
      sum[i] = twice(sum[i]) ^ term[i];
    }
  }

  /** p = p + this and q = 2 * q + this, in one pass. */
  void foldInto(Tile p, Tile q) {
    long[] term = words;
    long[] plain = p.words;
    long[] weighted = q.words;
    for (int i = 0; i < wordCount; i++) {
      long word = term[i];
      long sum = plain[i] ^ word;
      long weightedSum = twice(weighted[i]) ^ word;
      plain[i] = sum;
      weighted[i] = weightedSum;
    }
  }

  /** Shifts each byte left, and reduces those that lost their high bit by the polynomial. */
  private static long twice(long word) {
    long high = word & HIGH_BITS;
    return ((word ^ high) << 1) ^ ((high - (high >>> 7)) & REDUCTION);
  }
}
