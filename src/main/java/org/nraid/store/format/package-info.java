/**
 * The constants and small values of the on-disk format. {@link org.nraid.store.format.Regions} says
 * where things lie on a disk.
 */
@NullMarked
package org.nraid.store.format;

import org.jspecify.annotations.NullMarked;
