/** Finds out whether a disk is free to use under all its names, and locks it. */
@NullMarked
package org.nraid.disk.claim;

import org.jspecify.annotations.NullMarked;
