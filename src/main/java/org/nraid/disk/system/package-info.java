/**
 * Real image files and block devices. They call libc, since a {@code FileChannel} hides errno,
 * cannot punch holes, and is closed by any interrupt.
 */
package org.nraid.disk.system;
