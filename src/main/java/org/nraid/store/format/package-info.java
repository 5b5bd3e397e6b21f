/**
 * The constants and small values of the on-disk format. {@link org.nraid.store.format.Regions} says
 * where things lie on a disk.
 */
package org.nraid.store.format;
