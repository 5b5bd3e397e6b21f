/** Other processes and programs, the system's log, and what a machine needs for mounting. */
package org.nraid.fuse.os;
