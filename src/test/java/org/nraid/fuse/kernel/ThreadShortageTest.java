package org.nraid.fuse.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.nraid.memory.Bytes;

/** The system refuses to start more threads. */
@Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ThreadShortageTest {
  @Test
  void aRefusalIsNoFailureAndALaterRequestTriesAgain() {
    AtomicInteger allowance = new AtomicInteger(2);
    Listeners listeners =
        new Listeners(
            loop -> {
              if (allowance.getAndDecrement() <= 0) {
                throw new OutOfMemoryError("unable to create native thread");
              }
              return new Thread(loop);
            },
            () -> {});
    assertTrue(listeners.grow());
    assertTrue(listeners.beginRequest());
    assertFalse(listeners.beginRequest());
    listeners.endRequest();
    allowance.set(1);
    assertTrue(listeners.beginRequest());
  }

  @Test
  void theLastThreadLeavesItsRequestToTheOneThatIsBusy() throws InterruptedException {
    Semaphore begun = new Semaphore(0);
    Semaphore disks = new Semaphore(0);
    List<Integer> served = new CopyOnWriteArrayList<>();
    VolumeQueue queue =
        new VolumeQueue(
            request -> {
              begun.release();
              disks.acquireUninterruptibly();
              served.add(request.length());
            });
    Message first = withLength(Message.allocate(64).orElseThrow(), 41);
    assertTrue(queue.admit(first, false));
    Thread busy = new Thread(() -> queue.serve(first));
    busy.start();
    begun.acquire();

    Message reused = Message.allocate(64).orElseThrow();
    assertFalse(queue.admit(withLength(reused, 42), true));
    assertFalse(queue.admit(withLength(reused, 43), true));
    assertTrue(queue.oldestStartNanos().isPresent());
    disks.release(3);
    busy.join();
    assertEquals(List.of(41, 42, 43), served);
    assertTrue(queue.oldestStartNanos().isEmpty());
    first.free();
    reused.free();
  }

  private static Message withLength(Message message, int length) {
    Bytes.at(message.address(), Integer.BYTES).buffer().putInt(length);
    return message;
  }
}
