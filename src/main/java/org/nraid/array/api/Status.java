package org.nraid.array.api;

import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Scheme;

/**
 * An array at one moment.
 *
 * @param features the format features in use
 * @param tolerance how many more disks can be lost; 0 when some data is unreadable
 * @param exposedBytes how much readable data has less redundancy than its zone should give
 * @param shrunkBytes what a shrink has taken, and {@code grow} would give back
 * @param reshape the reshape that is not finished
 * @param task the task that runs or is paused
 * @param queued the tasks that wait for it
 * @param lastScrubTime when a scrub last came to its end, in seconds since 1970
 * @param unreadable ranges of the volume that give EIO, in order
 * @param unreadableTruncated whether there are more such ranges than are listed
 * @param lossAccepted whether writes are allowed although a zone has lost too many disks
 * @param strays the images that alone make it fail
 * @param hostFull whether writes wait for room on the file system under an image
 * @param stopped why nothing is written any more, after an internal error
 * @param limitBytesPerSecond the limit on tasks, per disk; 0 for none
 */
public record Status(
    State state,
    UUID uuid,
    Rule rule,
    List<String> features,
    int chunkBytes,
    long sizeBytes,
    long shrunkBytes,
    int tolerance,
    long exposedBytes,
    List<Member> disks,
    List<Spare> spares,
    List<Zone> zones,
    @Nullable Reshape reshape,
    @Nullable Task task,
    List<TaskKind> queued,
    @Nullable LastTask lastTask,
    @Nullable Long lastScrubTime,
    List<Range> unreadable,
    boolean unreadableTruncated,
    boolean readOnly,
    boolean lossAccepted,
    @Nullable Strays strays,
    boolean hostFull,
    @Nullable String stopped,
    long limitBytesPerSecond) {

  /** The state of the whole array. */
  public enum State {
    HEALTHY,
    DEGRADED,
    REBUILDING,
    FAILED
  }

  /** The state of one disk. */
  public enum DiskState {
    ACTIVE,
    MISSING,
    FAILED,
    STALE,
    REBUILDING
  }

  /** What a task does. Catching up and computing a new parity are rebuilds. */
  public enum TaskKind {
    REBUILD,
    REPLACE,
    SCRUB,
    CHECK,
    RESHAPE
  }

  /** How a task ended. */
  public enum Result {
    OK,
    FAILED,
    CANCELLED
  }

  /**
   * The disk in a slot.
   *
   * @param unusedBytes room that {@code grow} would take into use
   * @param waitingSeconds the age of its oldest unanswered request, or 0
   * @param replacement the image that it is being copied to
   */
  public record Member(
      int slot,
      Path path,
      DiskState state,
      long sizeBytes,
      long unusedBytes,
      long readErrors,
      long writeErrors,
      long checksumErrors,
      long waitingSeconds,
      @Nullable Path replacement) {}

  /** An image that is kept ready; {@code present} is false if it cannot be found. */
  public record Spare(Path path, long sizeBytes, boolean present) {}

  /** A zone, with the number of further losses that it survives. */
  public record Zone(
      long offsetBytes, long sizeBytes, Scheme scheme, List<Integer> disks, int tolerance) {
    /** One of a layout whose disks are all whole. */
    public static Zone of(org.nraid.layout.Zone zone, long chunkBytes) {
      return new Zone(
          zone.firstChunk() * chunkBytes,
          zone.chunkCount() * chunkBytes,
          zone.scheme(),
          zone.slots(),
          zone.tolerance());
    }
  }

  /**
   * A reshape that is not finished.
   *
   * @param removedDisks the slots that it empties
   * @param leftBytes the part of the volume that is not yet in its new place, holes included
   * @param stopped whether it was cancelled or has failed
   * @param waiting whether it waits for a lost disk
   */
  public record Reshape(
      Rule rule, List<Integer> removedDisks, long leftBytes, boolean stopped, boolean waiting) {}

  /**
   * A task under way. Bytes count per disk, and include those skipped as never written.
   *
   * @param etaSeconds null until the speed is known, and while paused
   */
  public record Task(
      TaskKind kind,
      long doneBytes,
      long totalBytes,
      long bytesPerSecond,
      @Nullable Long etaSeconds,
      boolean paused) {}

  /**
   * The task that ended last.
   *
   * @param number counts the array's tasks, from 1
   * @param damagedBlocks blocks, checksum pages and header copies found bad, repaired or not
   * @param repairedBlocks how many of those were written back
   * @param unreadableBlocks blocks that could not be rebuilt
   * @param writtenBytes data and parity written by the task
   * @param message why it failed, or empty
   */
  public record LastTask(
      long number,
      TaskKind kind,
      Result result,
      long damagedBlocks,
      long repairedBlocks,
      long unreadableBlocks,
      long writtenBytes,
      String message) {}

  /**
   * Images with writes that the others lack, where those others alone make a readable array.
   *
   * @param others the images to mount instead, which gives up those writes
   */
  public record Strays(List<Path> images, List<Path> others) {}

  /** A range of the volume. */
  public record Range(long offsetBytes, long sizeBytes) {}
}
