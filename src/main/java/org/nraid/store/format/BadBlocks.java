package org.nraid.store.format;

import java.io.IOException;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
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

  private final NavigableMap<Integer, Kind> kinds = new TreeMap<>();

  /** Null stands for a good block. */
  public void add(int index, @Nullable Kind kind) {
    if (kind != null) {
      kinds.put(index, kind);
    }
  }

  /** The first faulty block from this one on, or -1. */
  public int next(int from) {
    return Objects.requireNonNullElse(kinds.ceilingKey(from), -1);
  }

  /** What is wrong with a faulty block. */
  public Kind kind(int index) {
    return kinds.getOrDefault(index, Kind.LOST);
  }
}
