/** What Linux offers: the calls of libc, and the files in /proc and /sys. */
@NullMarked
package org.nraid.disk.linux;

import org.jspecify.annotations.NullMarked;
