/** A layer over any disk that sets its callers free when the disk hangs. */
package org.nraid.disk.timeout;
