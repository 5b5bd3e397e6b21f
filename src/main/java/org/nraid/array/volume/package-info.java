/**
 * The data path.
 *
 * <p>{@link org.nraid.array.volume.VolumeIo} cuts requests into blocks. {@code VolumeReader}
 * verifies and reconstructs them. Writes gather in the {@code WriteCache}, and {@link
 * org.nraid.array.volume.WriteBack} takes them to the disks through {@code BatchWriter} and {@code
 * RowWriter}.
 */
package org.nraid.array.volume;
