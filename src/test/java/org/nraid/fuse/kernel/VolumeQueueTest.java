package org.nraid.fuse.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.nraid.memory.Bytes;

class VolumeQueueTest {
  private static final int LONG_BYTES = 128 << 10;

  private final List<Message> messages = new ArrayList<>();
  private final List<String> steps = new ArrayList<>();
  private final Map<Long, Runnable> meanwhile = new HashMap<>();
  private final VolumeQueue queue = new VolumeQueue(this::serve);

  @AfterEach
  void free() {
    messages.forEach(Message::free);
  }

  private void serve(Message request) {
    steps.add("begin " + request.number());
    meanwhile.getOrDefault(request.number(), () -> {}).run();
    steps.add("end " + request.number());
  }

  /** A FUSE_READ, as linux/fuse.h lays it out. */
  private void read(long number, long offset, int length) {
    Message message = Message.allocate(80).orElseThrow();
    messages.add(message);
    Bytes.at(message.address(), 80)
        .buffer()
        .putInt(0, 80)
        .putInt(4, 15)
        .putLong(8, 2 * number)
        .putLong(48, offset)
        .putInt(56, length);
    if (queue.admit(message, false)) {
      queue.serve(message);
    }
  }

  @Test
  void aLongRequestWaitsForTheOneThatItContinuesAndNoOtherDoes() {
    meanwhile.put(
        1L,
        () -> {
          read(2, LONG_BYTES, LONG_BYTES);
          read(3, 2 * LONG_BYTES, LONG_BYTES);
          read(4, LONG_BYTES, 4096);
          read(5, 100 * LONG_BYTES, LONG_BYTES);
        });
    read(1, 0, LONG_BYTES);
    assertEquals(
        "begin 1, begin 4, end 4, begin 5, end 5, end 1, begin 2, end 2, begin 3, end 3",
        String.join(", ", steps));
  }

  @Test
  void aRequestThatTheKernelHasWithdrawnHoldsUpNoOther() {
    read(1, 0, LONG_BYTES);
    read(3, LONG_BYTES, LONG_BYTES);
    assertEquals(List.of("begin 1", "end 1", "begin 3", "end 3"), steps);
  }
}
