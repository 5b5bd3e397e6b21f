/**
 * Disks that join and leave an open array.
 *
 * <p>{@link org.nraid.array.membership.DiskAdmission} decides whether an image may be taken. {@code
 * RebuildPlanner} picks the cheapest way back for a lost disk, {@code Resync} marks what it has
 * missed, {@code Expansion} grows the layout, and {@code Failover} lets replacements and spares
 * take over.
 */
package org.nraid.array.membership;
