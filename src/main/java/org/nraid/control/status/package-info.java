/** An array as text, JSON or metrics, with advice; and the search for arrays on some disks. */
@NullMarked
package org.nraid.control.status;

import org.jspecify.annotations.NullMarked;
