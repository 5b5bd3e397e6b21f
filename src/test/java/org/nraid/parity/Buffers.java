package org.nraid.parity;

import static org.junit.jupiter.api.Assumptions.abort;

import java.util.Arrays;
import java.util.Random;
import org.nraid.memory.Bytes;

/** What the tests and the benchmarks of this package share. */
final class Buffers {
  private Buffers() {}

  /** Random buffers that each start this many bytes past a cache line. */
  static Bytes[] random(Random random, int count, int length, int misalignment) {
    Bytes[] buffers = new Bytes[count];
    byte[] content = new byte[misalignment + length];
    for (int i = 0; i < count; i++) {
      random.nextBytes(content);
      buffers[i] = Bytes.of(content).slice(misalignment, length);
    }
    return buffers;
  }

  static Bytes[] pick(Bytes[] buffers, int[] indexes) {
    return Arrays.stream(indexes).mapToObj(index -> buffers[index]).toArray(Bytes[]::new);
  }

  static byte[][] contents(Bytes... buffers) {
    return Arrays.stream(buffers).map(Bytes::toArray).toArray(byte[][]::new);
  }

  /** The buffers' addresses, as a C array. */
  static Bytes pointers(Bytes... buffers) {
    Bytes array = Bytes.allocate(buffers.length * Long.BYTES);
    array.buffer().asLongBuffer().put(Arrays.stream(buffers).mapToLong(Bytes::address).toArray());
    return array;
  }

  /** ISA-L. Where it is missing the test is skipped, except in CI. */
  static IsalKernel.Functions isal() {
    try {
      return IsalKernel.load(IsalKernel.LIBRARY_NAME);
    } catch (UnsatisfiedLinkError e) {
      if ("true".equals(System.getenv("CI"))) {
        throw e;
      }
      return abort("libisal2 is not installed");
    }
  }
}
