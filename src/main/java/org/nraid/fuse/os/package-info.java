/** Other processes and programs, the system's log, and what a machine needs for mounting. */
@NullMarked
package org.nraid.fuse.os;

import org.jspecify.annotations.NullMarked;
