/**
 * The intent log, which makes a small flush one append.
 *
 * <p>{@link org.nraid.array.log.IntentLog} opens, appends to and closes it, in the room that {@code
 * LogSpace} hands out. After a crash, {@link org.nraid.array.log.LogReplay} finds what it holds:
 * {@code LogParts} pieces the copies together, and {@code LogRing} judges a disk's bad sectors.
 *
 * <p>If the log cannot be closed while disks change, {@link org.nraid.array.log.LogHandover} gives
 * each newcomer the parts that {@code LogShare} chooses. {@link org.nraid.array.log.LogTolerance}
 * counts the disks that still lack theirs.
 */
package org.nraid.array.log;
