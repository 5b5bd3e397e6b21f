package org.nraid.fuse.kernel;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.kenai.jffi.MemoryIO;
import java.nio.ByteBuffer;
import java.util.Optional;
import org.nraid.memory.Bytes;

/**
 * Room for one request as the kernel sends it, in the layout of linux/fuse.h.
 *
 * <p>The memory comes from malloc, so that only the pages in use count, and so that requests that
 * wait cannot use up the JVM's allowance of direct memory, which the engine needs to serve them.
 */
final class Message {
  private static final int OPCODE_OFFSET = 4;
  private static final int UNIQUE_OFFSET = 8;
  private static final int BODY_OFFSET = 40;

  private static final int LOOKUP = 1;
  private static final int READ = 15;
  private static final int WRITE = 16;
  private static final int FSYNC = 20;
  private static final int FLUSH = 25;
  private static final int INIT = 26;
  private static final int FALLOCATE = 43;
  private static final int LSEEK = 46;

  private final Bytes memory;
  private final ByteBuffer fields;

  private Message(Bytes memory) {
    this.memory = memory;
    fields = memory.buffer();
  }

  /** Empty if memory has run out. */
  static Optional<Message> allocate(int capacityBytes) {
    long address = MemoryIO.getInstance().allocateMemory(capacityBytes, false);
    return address == 0
        ? Optional.empty()
        : Optional.of(new Message(Bytes.at(address, capacityBytes)));
  }

  /** A copy that takes no more room than it needs. */
  Optional<Message> copy() {
    Optional<Message> copy = allocate(length());
    copy.ifPresent(other -> other.memory.copyFrom(memory.slice(0, length())));
    return copy;
  }

  void free() {
    MemoryIO.getInstance().freeMemory(address());
  }

  long address() {
    return memory.address();
  }

  int capacityBytes() {
    return memory.length();
  }

  int length() {
    return fields.getInt(0);
  }

  int bodyInt(int offset) {
    return fields.getInt(BODY_OFFSET + offset);
  }

  /** The kernel numbers its requests in the order in which it queues them, in steps of two. */
  long number() {
    return fields.getLong(UNIQUE_OFFSET) >>> 1;
  }

  /** How many bytes a read or a write asks for; 0 for any other request. */
  int transferBytes() {
    int opcode = fields.getInt(OPCODE_OFFSET);
    return opcode == READ || opcode == WRITE ? bodyInt(2 * Long.BYTES) : 0;
  }

  long transferOffset() {
    return fields.getLong(BODY_OFFSET + Long.BYTES);
  }

  boolean isInit() {
    return fields.getInt(OPCODE_OFFSET) == INIT;
  }

  /** The open file whose content the request is about, or 0. */
  long handle() {
    return switch (fields.getInt(OPCODE_OFFSET)) {
      case READ, WRITE, FSYNC, FLUSH, FALLOCATE, LSEEK -> fields.getLong(BODY_OFFSET);
      default -> 0;
    };
  }

  boolean looksUp(String name) {
    return fields.getInt(OPCODE_OFFSET) == LOOKUP
        && fields.slice(BODY_OFFSET, length() - BODY_OFFSET).equals(ByteBuffer.wrap(text(name)));
  }

  /** Changes the name in a lookup. */
  void lookUp(String name) {
    byte[] text = text(name);
    fields.put(BODY_OFFSET, text).putInt(0, BODY_OFFSET + text.length);
  }

  private static byte[] text(String name) {
    return (name + "\0").getBytes(US_ASCII);
  }
}
