/**
 * The Reed-Solomon code behind every scheme; it does no I/O.
 *
 * <p>{@link org.nraid.parity.Code} is the only entrance. It turns each request into a small {@code
 * Matrix} over the {@code Field} GF(2^8), and has a {@code Kernel} multiply whole buffers by it.
 * {@code IsalKernel} calls Intel's ISA-L and {@code JavaKernel} works on longs; {@code Kernels}
 * picks one for the life of the process. Both give the same bytes, so disks move freely between
 * machines.
 */
package org.nraid.parity;
