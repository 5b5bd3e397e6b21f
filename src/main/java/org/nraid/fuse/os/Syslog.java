package org.nraid.fuse.os;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.nraid.disk.linux.Libc.CALLS;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Libc;

/**
 * Sends lines to the system's journal or syslog daemon. Unlike syslog(3) it never waits, since the
 * daemon may itself be waiting for the volume. A line that nobody takes is lost.
 */
public final class Syslog {
  private static final String SOCKET = "/dev/log";
  private static final int FACILITY_DAEMON = 3 << 3;
  private static final int MAX_LINE_CHARS = 4000;
  private static final short AF_UNIX = 1;
  private static final int SOCK_DGRAM = 2;

  private final int socket;

  /** A {@code struct sockaddr_un}. */
  private final byte[] address =
      ByteBuffer.allocate(Short.BYTES + SOCKET.length() + 1)
          .order(ByteOrder.nativeOrder())
          .putShort(AF_UNIX)
          .put(SOCKET.getBytes(UTF_8))
          .array();

  public Syslog() throws RefusedException {
    Prerequisites.requireNativeCode();
    socket = CALLS.socket(AF_UNIX, SOCK_DGRAM | Libc.O_NONBLOCK | Libc.O_CLOEXEC, 0);
  }

  /** The severity is syslog's: 3 for an error, up to 7 for debugging. */
  public void send(int severity, String line) {
    String tag =
        "<" + (FACILITY_DAEMON | severity) + ">nraid[" + ProcessHandle.current().pid() + "]: ";
    byte[] message =
        (tag + line.substring(0, Math.min(line.length(), MAX_LINE_CHARS))).getBytes(UTF_8);
    CALLS.sendto(socket, message, message.length, 0, address, address.length);
  }
}
