/**
 * Memory outside the Java heap, so that one buffer can go to FUSE, to the system calls and to ISA-L
 * with no copy. {@link org.nraid.memory.Bytes} is a view of such memory, and {@link
 * org.nraid.memory.Arena} hands out short-lived ones without allocating.
 */
package org.nraid.memory;
