package org.nraid.parity;

/** The kernels, for tests that run on each. */
enum Backend {
  JAVA,
  ISAL;

  Kernel kernel() {
    return this == JAVA ? new JavaKernel() : new IsalKernel(Buffers.isal());
  }
}
