/**
 * The three simulators, which run the layout, stripe and parity code of a real array.
 *
 * <p>A {@link org.nraid.sim.Geometry} maps block numbers onto a layout, and a {@code
 * CountingVolume} reads and writes those blocks on {@code CountingDisks}. {@link
 * org.nraid.sim.TraceRunner} drives a volume from a trace, and {@link org.nraid.sim.Simulation}
 * draws one as a table. {@link org.nraid.sim.DiskSets} solves sets of bits, with each bit as a
 * block of one byte. Traces and sets are both read through {@code TextInput}.
 */
package org.nraid.sim;
