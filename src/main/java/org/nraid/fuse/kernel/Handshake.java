package org.nraid.fuse.kernel;

import static org.nraid.disk.linux.Libc.CALLS;

import java.io.BufferedReader;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.nraid.disk.linux.Libc;
import org.nraid.memory.Bytes;

/**
 * Settles with the kernel how requests are sent. libfuse composes the reply to FUSE_INIT, and it is
 * amended on its way, because neither version can ask for what is needed.
 *
 * <p>The kernel cuts a long write at max_write bytes or at max_pages pages of the writer's memory,
 * whichever comes first. Unless the pages are one more than the bytes need, a buffer that starts
 * within a page is cut within a block, and a commit may hold half of that block. libfuse 3 always
 * makes the two equal. libfuse 2 knows neither max_pages nor asynchronous direct I/O, without which
 * a loop device sends one request at a time; both concern only the kernel's side.
 */
final class Handshake {
  static final int MAX_REQUEST_BYTES = 1 << 20;

  // In struct fuse_init_in.
  private static final int OFFERED_FLAGS_OFFSET = 12;

  // In struct fuse_out_header, and the struct fuse_init_out after it.
  private static final int ERROR_OFFSET = 4;
  private static final int FLAGS_OFFSET = 28;
  private static final int MAX_BACKGROUND_OFFSET = 32;
  private static final int CONGESTION_OFFSET = 34;
  private static final int MAX_WRITE_OFFSET = 36;
  private static final int MAX_PAGES_OFFSET = 44;
  private static final int REPLY_BYTES = 80;

  /** With this, opening with O_TRUNC makes the kernel think the volume empty, and read zeros. */
  private static final int ATOMIC_O_TRUNC = 1 << 3;

  private static final int ASYNC_DIO = 1 << 15;
  private static final int MAX_PAGES = 1 << 22;

  private static final Path PAGE_LIMIT = Path.of("/proc/sys/fs/fuse/max_pages_limit");
  private static final int USUAL_PAGE_LIMIT = 256;
  private static final int PAGE_LIMIT_WITHOUT_MAX_PAGES = 32;

  private Handshake() {}

  /** The device is a second descriptor of the connection. No other request is under way. */
  static void answer(Message init, Libfuse.Connection connection, int device) throws IOException {
    Bytes reply = Bytes.allocate(CALLS.getpagesize());
    try {
      intercept(init, connection, device, reply);
      ByteBuffer fields = reply.buffer();
      if (fields.getInt(ERROR_OFFSET) == 0) {
        amend(fields, init.bodyInt(OFFERED_FLAGS_OFFSET));
      }
      Libc.checked("greet the kernel", CALLS.write(device, reply.address(), fields.getInt(0)));
    } finally {
      Reference.reachabilityFence(reply);
    }
  }

  /** For one reply, libfuse's descriptor leads into a pipe. */
  private static void intercept(
      Message init, Libfuse.Connection connection, int device, Bytes reply) throws IOException {
    int[] pipe = new int[2];
    Libc.checked("make a pipe", CALLS.pipe2(pipe, Libc.O_NONBLOCK | Libc.O_CLOEXEC));
    try {
      redirect(connection, pipe[1]);
      connection.dispatcher().accept(init);
      redirect(connection, device);
      Libc.checked("hear libfuse", CALLS.read(pipe[0], reply.address(), reply.length()));
    } finally {
      CALLS.close(pipe[0]);
      CALLS.close(pipe[1]);
    }
  }

  private static void redirect(Libfuse.Connection connection, int to) throws IOException {
    Libc.checked("redirect libfuse", CALLS.dup3(to, connection.descriptor(), Libc.O_CLOEXEC));
  }

  private static void amend(ByteBuffer reply, int offered) {
    int flags = reply.getInt(FLAGS_OFFSET) & ~ATOMIC_O_TRUNC;
    reply.putInt(FLAGS_OFFSET, flags | (offered & (ASYNC_DIO | MAX_PAGES)));
    reply.putShort(MAX_BACKGROUND_OFFSET, (short) VolumeQueue.WIDTH);
    reply.putShort(CONGESTION_OFFSET, (short) VolumeQueue.WIDTH);
    int pageBytes = CALLS.getpagesize();
    int pageCount = Math.min(pageLimit(offered), MAX_REQUEST_BYTES / pageBytes + 1);
    reply.putInt(MAX_WRITE_OFFSET, (pageCount - 1) * pageBytes);
    if ((offered & MAX_PAGES) != 0) {
      reply.putShort(MAX_PAGES_OFFSET, (short) pageCount);
      reply.putInt(0, Math.max(reply.getInt(0), REPLY_BYTES));
    }
  }

  private static int pageLimit(int offered) {
    if ((offered & MAX_PAGES) == 0) {
      return PAGE_LIMIT_WITHOUT_MAX_PAGES;
    }
    // Not readAllBytes: it starts with one byte, and a sysctl gives nothing to a second read.
    try (BufferedReader limit = Files.newBufferedReader(PAGE_LIMIT)) {
      return Integer.parseInt(limit.readLine());
    } catch (IOException | NumberFormatException e) {
      return USUAL_PAGE_LIMIT;
    }
  }
}
