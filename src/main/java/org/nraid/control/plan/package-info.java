/** Explains a layout before it exists: that of a new array, or the one after a reshape. */
@NullMarked
package org.nraid.control.plan;

import org.jspecify.annotations.NullMarked;
