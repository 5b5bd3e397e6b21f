/** What Linux offers: the calls of libc, and the files in /proc and /sys. */
package org.nraid.disk.linux;
