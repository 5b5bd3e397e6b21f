package org.nraid.store.format;

import java.io.IOException;
import java.util.BitSet;
import org.nraid.disk.api.SlowDiskException;

/** The blocks of one read that could not be served, counted from its first. */
public final class BadBlocks {
  /** Why a block could not be served. */
  public enum Kind {
    /** The disk is known not to have it, or its checksum is gone. */
    LOST,
    /** It does not match its checksum. */
    CORRUPT,
    /** The disk gave an error, and may yet give the block. */
    UNREAD,
    /** The disk has not answered yet, and its reader would not wait. */
    SLOW;

    public static Kind of(IOException failure) {
      return failure instanceof SlowDiskException ? SLOW : UNREAD;
    }
  }

  public static final BadBlocks NONE = new BadBlocks();

  private final BitSet all = new BitSet(0);
  private final BitSet corrupt = new BitSet(0);
  private final BitSet unread = new BitSet(0);
  private final BitSet slow = new BitSet(0);

  public BadBlocks() {}

  public void add(int index, Kind kind) {
    all.set(index);
    corrupt.set(index, kind == Kind.CORRUPT);
    unread.set(index, kind == Kind.UNREAD);
    slow.set(index, kind == Kind.SLOW);
  }

  public boolean isEmpty() {
    return all.isEmpty();
  }

  /** The first faulty block from this one on, or -1. */
  public int next(int from) {
    return all.nextSetBit(from);
  }

  /** What is wrong with a faulty block. */
  public Kind kind(int index) {
    if (slow.get(index)) {
      return Kind.SLOW;
    }
    return corrupt.get(index) ? Kind.CORRUPT : unread.get(index) ? Kind.UNREAD : Kind.LOST;
  }
}
