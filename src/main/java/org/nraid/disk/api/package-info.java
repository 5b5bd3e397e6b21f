/**
 * One small interface over image files and block devices.
 *
 * <p>A {@link org.nraid.disk.api.Host} opens and makes {@link org.nraid.disk.api.Disk}s. The two
 * interfaces are the seam at which tests put in power cuts and other faults.
 */
package org.nraid.disk.api;
