package org.nraid.fuse.files;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.NoSpaceException;
import org.nraid.fuse.os.Deadline;
import org.nraid.threads.IoAction;

/**
 * Keeps the failure of a write from passing unnoticed through a loop device. It can in two ways.
 *
 * <ul>
 *   <li>FUSE cuts a long request into pieces. If a later piece fails, the kernel reports a short
 *       write, and the loop driver of Linux 6.15 and later takes that for success. The pieces after
 *       it never arrive, so nothing here can even know the range.
 *   <li>ext4 hears of the failure and aborts its journal, yet an fsync of what that held can still
 *       succeed, as long as the device's flush does.
 * </ul>
 *
 * <p>An opening on which either may have happened is fenced: like a disk that has lost power, it
 * stores and flushes nothing more. The fence lifts when the file systems that were on it are gone,
 * and someone starts over by reading the first blocks.
 *
 * <p>To spare the file system all that, the kernel's requests first wait a while for a full host.
 */
public final class LoopGuard {
  private static final Duration ROOM_PATIENCE =
      Duration.ofSeconds(Long.getLong("nraid.roomSeconds", 30));

  /** A piece is cut after 32 pages or more, each with at least one sector. */
  private static final int MIN_CUT_BYTES = 32 * 512;

  /** More than the block layer puts in one request. */
  private static final long MAX_REQUEST_BYTES = 32L << 20;

  /** Every superblock and partition table starts within these. */
  private static final long FIRST_BYTES = 128 << 10;

  private static final int RECENT_COUNT = 64;

  private final BooleanSupplier callerIsKernel;
  private final BooleanSupplier hostIsFull;

  /** Where file systems on the volume are mounted. */
  private final Supplier<List<Path>> fileSystems;

  /** Where the last pieces ended that may have been cut from longer requests. */
  private final long[] recentEnds = new long[RECENT_COUNT];

  private int recentIndex;

  /** The offsets of the later pieces that failed. Only those in flight can follow the first. */
  private final List<Long> tears = new ArrayList<>();

  /** The file systems that were mounted when the fence went up; null if there is no fence. */
  private volatile @Nullable List<Path> fenced;

  /** All requests share one wait, so that a host which stays full fails them promptly. */
  private volatile @Nullable Deadline shortage;

  public LoopGuard(
      BooleanSupplier callerIsKernel,
      BooleanSupplier hostIsFull,
      Supplier<List<Path>> fileSystems) {
    this.callerIsKernel = callerIsKernel;
    this.hostIsFull = hostIsFull;
    this.fileSystems = fileSystems;
    Arrays.fill(recentEnds, -1);
  }

  void write(long offset, int length, IoAction write) throws IOException {
    requireUnfenced();
    boolean stored = false;
    try {
      runWithPatience(write);
      stored = true;
    } finally {
      note(offset, length, stored);
    }
  }

  /** Runs a flush or a discard, whose failure does reach its caller. */
  void change(IoAction change) throws IOException {
    requireUnfenced();
    runWithPatience(change);
  }

  /** What may have been taken for written must not read as its old value. */
  void beforeRead(long offset, int length) throws IOException {
    if (fenced != null) {
      readFenced(offset, length);
    }
  }

  private synchronized void readFenced(long offset, int length) throws IOException {
    List<Path> victims = fenced;
    if (victims != null
        && !victims.isEmpty()
        && offset < FIRST_BYTES
        && Collections.disjoint(victims, fileSystems.get())) {
      fenced = null;
      tears.clear();
    }
    if (tears.stream()
        .anyMatch(tear -> offset + length > tear && offset < tear + MAX_REQUEST_BYTES)) {
      requireUnfenced();
    }
  }

  private synchronized void note(long offset, int length, boolean stored) {
    if (stored && length >= MIN_CUT_BYTES) {
      recentEnds[recentIndex] = offset + length;
      recentIndex = (recentIndex + 1) % RECENT_COUNT;
    } else if (!stored && callerIsKernel.getAsBoolean()) {
      if (Arrays.stream(recentEnds).anyMatch(end -> end == offset)) {
        tears.add(offset);
      }
      List<Path> mounted = Objects.requireNonNullElseGet(fenced, fileSystems);
      fenced = tears.isEmpty() && mounted.isEmpty() ? null : mounted;
    }
  }

  private void requireUnfenced() throws IOException {
    if (fenced != null) {
      throw new IOException(
          "a write from a loop device has failed; unmount its file system and mount it again, or"
              + " if it has none, detach it and attach it again");
    }
  }

  private void runWithPatience(IoAction change) throws IOException {
    while (true) {
      try {
        change.run();
        if (shortage != null && !hostIsFull.getAsBoolean()) {
          shortage = null;
        }
        return;
      } catch (NoSpaceException e) {
        if (!callerIsKernel.getAsBoolean() || !awaitRoom()) {
          throw e;
        }
      }
    }
  }

  private boolean awaitRoom() {
    Deadline deadline = Objects.requireNonNullElseGet(shortage, Deadline::new);
    shortage = deadline;
    try {
      return deadline.pauseWithin(ROOM_PATIENCE);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
