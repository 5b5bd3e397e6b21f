/** A layer over any disk that sets its callers free when the disk hangs. */
@NullMarked
package org.nraid.disk.timeout;

import org.jspecify.annotations.NullMarked;
