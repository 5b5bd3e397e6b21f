/**
 * Real image files and block devices. They call libc, since a {@code FileChannel} hides errno,
 * cannot punch holes, and is closed by any interrupt.
 */
@NullMarked
package org.nraid.disk.system;

import org.jspecify.annotations.NullMarked;
