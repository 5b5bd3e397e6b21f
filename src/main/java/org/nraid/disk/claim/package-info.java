/** Finds out whether a disk is free to use under all its names, and locks it. */
package org.nraid.disk.claim;
