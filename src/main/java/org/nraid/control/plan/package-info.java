/** Explains a layout before it exists: that of a new array, or the one after a reshape. */
package org.nraid.control.plan;
