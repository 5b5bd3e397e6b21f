/**
 * The disks, their health, and the locks that guard them.
 *
 * <p>A {@link org.nraid.array.state.DeviceSet} holds each {@link org.nraid.array.state.Device} and
 * knows whether the array has failed. {@code RepairQueue} and {@code UnreadableBlocks} remember the
 * damage that was met, and {@code BandScan} asks the checksum trees about long runs of rows.
 */
package org.nraid.array.state;
