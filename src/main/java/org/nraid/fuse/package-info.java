/**
 * An array as a folder of four files, through libfuse 3 or 2. {@code Server} owns a mount's life,
 * from waiting for the disks to releasing them.
 */
package org.nraid.fuse;
