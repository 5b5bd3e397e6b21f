package org.nraid.parity;

import java.nio.ByteBuffer;
import org.nraid.memory.Bytes;

/** The kernel that needs no library: eight field elements to a long. */
final class JavaKernel implements Kernel {
  @Override
  public String name() {
    return "Java";
  }

  @Override
  public Product prepare(Matrix matrix) {
    return (sources, targets) -> {
      for (int row = 0; row < targets.length; row++) {
        targets[row].clear();
        for (int column = 0; column < sources.length; column++) {
          accumulate(matrix.get(row, column), sources[column], targets[row]);
        }
      }
    };
  }

  @Override
  public void accumulate(int weight, Bytes source, Bytes target) {
    ByteBuffer from = source.buffer();
    ByteBuffer to = target.buffer();
    int at = 0;
    for (; at <= source.length() - Long.BYTES; at += Long.BYTES) {
      to.putLong(at, to.getLong(at) ^ times(weight, from.getLong(at)));
    }
    for (; at < source.length(); at++) {
      to.put(at, (byte) (to.get(at) ^ times(weight, from.get(at))));
    }
  }

  private static long times(int weight, long elements) {
    long product = 0;
    long power = elements;
    for (int bits = weight; bits != 0; bits >>>= 1) {
      product ^= power & -(bits & 1);
      long high = power & 0x8080808080808080L;
      power = ((power ^ high) << 1) ^ ((high >>> 7) * 0x1d);
    }
    return product;
  }
}
