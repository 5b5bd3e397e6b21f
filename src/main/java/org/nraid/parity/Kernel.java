package org.nraid.parity;

import org.nraid.memory.Bytes;

/**
 * Field arithmetic on whole buffers, for any number of threads. The caller has checked that the
 * buffers of a call are as many as the matrix needs, and of one length.
 */
interface Kernel {
  int MAX_DATA_COUNT = 128;
  int MAX_PARITY_COUNT = 3;

  String name();

  /** Does once all the work that depends on the matrix alone. */
  Product prepare(Matrix matrix);

  /** Adds {@code weight * source} to the target. */
  void accumulate(int weight, Bytes source, Bytes target);

  /** Multiplication by one matrix. */
  @FunctionalInterface
  interface Product {
    /** Fills each target with the sum of the sources, weighted by the target's row. */
    void apply(Bytes[] sources, Bytes[] targets);
  }
}
