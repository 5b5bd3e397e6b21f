package org.nraid.fuse.kernel;

import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Lets only so many threads serve the volume. More requests wait here without a thread, so however
 * many are stuck, the other files are still served.
 *
 * <p>A long request also waits for the one that it continues. The attached device sends 32 at once;
 * left to race, some fall megabytes behind, and the disks then seek back for each.
 *
 * <p>A request waits only while another is served, whose thread then takes it. One that waits costs
 * about a hundred bytes and the data of a write. The kernel holds back all but {@link #WIDTH}
 * asynchronous requests, and lets synchronous writes take turns unless they were made parallel.
 */
final class VolumeQueue {
  static final int WIDTH = 32;

  private static final int LONG_BYTES = 64 << 10;

  private final Consumer<Message> dispatcher;

  private final Queue<Message> waiting = new ArrayDeque<>();

  /** Where the long requests that are served or wait end, by their numbers. */
  private final NavigableMap<Long, Long> ends = new TreeMap<>();

  /** When each request that is being served began, by their numbers, the oldest first. */
  private final Map<Long, Long> startNanos = new LinkedHashMap<>();

  VolumeQueue(Consumer<Message> dispatcher) {

    this.dispatcher = dispatcher;
  }

  /**
   * Takes each request, in the kernel's order. Says whether the caller is to {@link #serve} it; if
   * not, a copy of it waits.
   *
   * @param isLastThread whether no other thread is left to listen to the kernel
   */
  synchronized boolean admit(Message request, boolean isLastThread) {
    boolean mustWait = startNanos.size() >= (isLastThread ? 1 : WIDTH) || continuesAnother(request);
    if (request.transferBytes() >= LONG_BYTES) {
      ends.put(request.number(), request.transferOffset() + request.transferBytes());
    }
    // With no memory for a copy, it is better served here than failed.
    Optional<Message> copy = mustWait ? request.copy() : Optional.empty();
    copy.ifPresentOrElse(waiting::add, () -> startNanos.put(request.number(), System.nanoTime()));
    return copy.isEmpty();
  }

  /** Serves a request that was admitted, and then those that wait. */
  void serve(Message request) {
    long number = request.number();
    dispatcher.accept(request);
    for (Optional<Message> next = next(number); next.isPresent(); next = next(number)) {
      number = next.get().number();
      dispatcher.accept(next.get());
      next.get().free();
    }
  }

  private boolean continuesAnother(Message request) {
    return request.transferBytes() >= LONG_BYTES
        && ends.headMap(request.number()).containsValue(request.transferOffset());
  }

  private synchronized Optional<Message> next(long servedNumber) {
    startNanos.remove(servedNumber);
    ends.remove(servedNumber);
    for (Iterator<Message> each = waiting.iterator(); each.hasNext(); ) {
      Message request = each.next();
      if (!continuesAnother(request)) {
        each.remove();
        startNanos.put(request.number(), System.nanoTime());
        return Optional.of(request);
      }
    }
    return Optional.empty();
  }

  /** When the oldest request that is being served began, by {@link System#nanoTime}. */
  synchronized OptionalLong oldestStartNanos() {
    return startNanos.values().stream().mapToLong(Long::longValue).findFirst();
  }
}
